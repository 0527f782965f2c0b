/** Facts and names, as `Explain` says them. */
import type { Fact, FactKind } from "../../../policy/model/facts.ts";
import { show } from "../../../text/strings.ts";
import { formatTime } from "../../../text/time.ts";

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
  operationNesting: ({ names: [inner, outer] }) => `operation ${inner} is nested in ${outer}`,
  objectNesting:    ({ names: [inner, outer] }) => `object ${inner} is nested in ${outer}`,
  share:            ({ names: [, domain, object], verb }) => `domain ${domain} has a share to ${verb} object ${object}`,
};

/** One fact as a sentence. `match` is the object that a pattern is said of. */
export function factInWords(fact: Fact, match: string): string {
  const sentence = SENTENCES[fact.kind]({
    names: fact.names.map(show),
    verb: verbOf(fact),
    all: fact.all === true,
    match: show(match),
  });
  return fact.until ? `${sentence} until ${formatTime(fact.until)}` : sentence;
}

/** What a rule lets someone do, to stand between "may" and what it is done on. */
export function verbOf({ names: [operation], all }: Fact): string {
  return all ? "do all operations on" : show(operation);
}

/** `no domain`, `domain a` or `domains a, b`. */
export function namesInWords(entity: string, names: string[]): string {
  if (names.length === 0) return `no ${entity}`;
  const noun = names.length > 1 ? `${entity}s` : entity;
  return `${noun} ${names.map(show).join(", ")}`;
}
