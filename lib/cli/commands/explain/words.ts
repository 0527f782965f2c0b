/** Facts and names, as `Explain` says them. */
import {
  type Fact,
  type FactKind,
  isRule,
} from "../../../policy/model/facts.ts";
import type { PolicyView } from "../../../policy/view.ts";
import { show } from "../../../text/strings.ts";
import { formatTime } from "../../../text/time.ts";
import { rolesOf } from "./neighbours.ts";

/** A fact's names, ready to print, and what else its sentence may need. */
interface Parts {
  names: string[];
  /** For a rule: its operation, as the verb of a sentence. */
  verb: string;
  /** For a rule: whether it is for all operations. */
  all: boolean;
  /** For a pattern: the object that matches it. */
  match: string;
}

// deno-fmt-ignore
const SENTENCES: Record<FactKind, (parts: Parts) => string> = {
  user:             ({ names: [user] }) => `there is a user ${user}`,
  domain:           ({ names: [domain] }) => `there is a domain ${domain}`,
  type:             ({ names: [type] }) => `there is a type ${type}`,
  membership:       ({ names: [user, domain] }) => `user ${user} is in domain ${domain}`,
  domainNesting:    ({ names: [inner, outer] }) => `domain ${inner} is nested in ${outer}`,
  assignment:       ({ names: [object, type] }) => `object ${object} has type ${type}`,
  pattern:          ({ names: [pattern, type], match }) => `object ${match} has type ${type} by pattern ${pattern}`,
  typeNesting:      ({ names: [inner, outer] }) => `type ${inner} is nested in ${outer}`,
  right:            ({ names: [, domain, type], verb }) => `domain ${domain} may ${verb} type ${type}`,
  denial:           ({ names: [, domain, type], verb, all }) => `domain ${domain} has a denial: it may not ${all ? "do anything on" : verb} type ${type}`,
  grant:            ({ names: [, user, object], verb }) => `user ${user} has a grant to ${verb} object ${object}`,
  suspension:       ({ names: [user] }) => `user ${user} is suspended`,
  operationNesting: ({ names: [inner, outer] }) => `role ${outer} includes ${inner}`,
  objectNesting:    ({ names: [inner, outer] }) => `object ${outer} contains ${inner}`,
  share:            ({ names: [, domain, object], verb }) => `domain ${domain} has a share to ${verb} object ${object}`,
};

/** A sentence for each fact of a chain that leads to the object. */
export function chainInWords(
  view: PolicyView,
  facts: Fact[],
  object: string,
): string[] {
  const roles = rolesOf(view, facts.filter(({ kind }) => isRule(kind)));
  const isDenial = facts.some(({ kind }) => kind === "denial");
  return facts.flatMap((fact, at) => {
    // The chain ends with folders, from the outermost inwards.
    const next = facts[at + 1];
    const nextObject = next?.kind === "objectNesting" ? next.names[1] : object;
    const lines = [factInWords(fact, roles, nextObject)];
    if (isDenial && holdsOnlyMerged(view, fact, nextObject)) {
      const name = show(nextObject);
      lines.push(`for a denial, ${name} also counts with its slashes merged`);
    }
    return lines;
  });
}

function factInWords(fact: Fact, roles: Set<string>, match: string): string {
  const sentence = SENTENCES[fact.kind]({
    names: fact.names.map(show),
    verb: verbOf(fact, roles),
    all: fact.all === true,
    match: show(match),
  });
  return fact.until ? `${sentence} until ${formatTime(fact.until)}` : sentence;
}

/** Whether a link reaches the object only once its repeated slashes are merged. */
function holdsOnlyMerged(
  view: PolicyView,
  { kind, names }: Fact,
  object: string,
): boolean {
  if (!object.includes("//")) return false;
  if (kind === "pattern") return !view.objectInfo(object).includes(names[1]);
  const namesObject = kind === "assignment" || kind === "objectNesting";
  return namesObject && names[0] !== object;
}

/** What a rule lets someone do, to stand between "may" and what it is done on. */
export function verbOf(
  { names: [operation], all }: Fact,
  roles: Set<string>,
): string {
  if (all) return "do all operations on";
  return roles.has(operation)
    ? `act as ${show(operation)} on`
    : show(operation);
}

/** `no domain`, `domain a` or `domains a, b`. */
export function namesInWords(entity: string, names: string[]): string {
  if (names.length === 0) return `no ${entity}`;
  const noun = names.length > 1 ? `${entity}s` : entity;
  return `${noun} ${names.map(show).join(", ")}`;
}
