/** `Explain`: the library's reason in words, and the command that changes it. */
import { commandFor } from "../../policy/model/changes.ts";
import {
  type Allowance,
  type Denial,
  linksOf,
} from "../../policy/review/explain.ts";
import type { Fact, FactKind } from "../../policy/model/facts.ts";
import { hasDotSegment } from "../../policy/check/slashes.ts";
import type { Snapshot } from "../../policy/snapshot.ts";
import type { Naming } from "../../policy/view.ts";
import { figure, quoteWords, show, sorted } from "../../text/strings.ts";
import { formatTime } from "../../text/time.ts";
import { type Answer, verdict, withoutPassword } from "../answer.ts";
import type { Call } from "../command.ts";

type Question = [operation: string, user: string, object: string];

/** Spells commands for the shell, each of which adds or removes a fact. */
type Spell = (...commands: string[][]) => string;

/** How many links are tried, of a very long chain, for one that ends access. */
const MOST_TRIALS = 20;
/** How many of the rights that a step brings are named. */
const MOST_NAMED = 8;

const MISSING = {
  user: "the user",
  type: "a type for the object",
  right: "a right",
  membership: "membership of a domain that holds the right",
};

/** The verdict of `CanAccess`, and then the reason. */
export function explain(view: Snapshot, { operands, options }: Call): Answer {
  const place = options.dir
    ? ["--dir", options.dir]
    : options.database
    ? ["--database", withoutPassword(options.database)]
    : [];
  const question = operands as Question;
  const spell: Spell = (...commands) =>
    commands.map((words) => quoteWords(["auth", ...place, ...words]))
      .join(" && ");
  const explanation = view.explain(...question);
  const reason = explanation.allowed
    ? whyAllowed(question, explanation, view, spell)
    : whyDenied(question, explanation, view, spell);
  const { exit, lines, json } = verdict(explanation.allowed);
  return { exit, lines: [...lines, ...reason], json: { ...json, explanation } };
}

function whyAllowed(
  question: Question,
  chain: Allowance,
  view: Snapshot,
  spell: Spell,
): string[] {
  const links = chain.facts ?? linksOf(question, chain);
  const trials = links.toSpliced(MOST_TRIALS / 2, links.length - MOST_TRIALS);
  const cuts = trials.values().filter((link) =>
    view.rehearse((policy) => {
      policy.remove(link);
      return !policy.canAccess(...question);
    })
  );
  // Cutting a link that a denial also runs through gives access elsewhere.
  const hasDenials = view.listDenials().length > 0;
  const opens = (link: Fact): boolean =>
    hasDenials &&
    view.preview((policy) => policy.remove(link)).gains.length > 0;
  let cut: Fact | undefined;
  for (const link of cuts) {
    const isHarmless = !opens(link);
    if (isHarmless || !cut) cut = link;
    if (isHarmless) break;
  }
  const advice = cut
    ? "To deny it"
    : "Other chains allow it too. To cut this one";
  return [
    ...links.map((link) => inWords(link, question)),
    `${advice}: ${spell(commandFor(cut ?? links[0], "remove"))}`,
    ...opens(cut ?? links[0])
      ? ["That also lifts a denial; --dry-run shows who gains"]
      : [],
  ];
}

function whyDenied(
  question: Question,
  denial: Denial,
  view: Snapshot,
  spell: Spell,
): string[] {
  const [operation, user, object] = question;
  const { missing, domains, types, holders, facts = [] } = denial;
  if (missing === "name") return ["an empty or overlong name is never allowed"];
  const narrowest = narrowestSteps(question, view);
  const advice = [
    `To allow it: ${spell(...narrowest)}`,
    ...new Set(narrowest.flatMap((step) => sideEffects(view, step))),
  ];
  if (
    missing === "suspension" || missing === "denial" || missing === "expiry"
  ) {
    const lead = missing === "expiry" ? "Expired: " : "";
    return [...facts.map((fact) => lead + inWords(fact, question)), ...advice];
  }
  const named = (kind: string, names: string[]): string =>
    names.length === 0
      ? `no ${kind}`
      : `${kind}${names.length > 1 ? "s" : ""} ${names.map(show).join(", ")}`;
  const wider = widerSteps(question, denial, view);
  return [
    `Missing: ${MISSING[missing]}`,
    missing === "user"
      ? `there is no user ${show(user)}`
      : `user ${show(user)} is in ${named("domain", domains)}`,
    `object ${show(object)} has ${named("type", types)}`,
    `${named("domain", holders)} may ${show(operation)} ${show(object)}`,
    ...hasDotSegment(object)
      ? ["no wildcard matches a name with a . or .. segment"]
      : [],
    ...advice,
    ...wider.length > 0 ? [`Or: ${spell(...wider)}`] : [],
    ...wider.flatMap((step) => sideEffects(view, step)),
  ];
}

function inWords(
  { kind, names, all, until }: Fact,
  [, , object]: Question,
): string {
  const [a, b, c] = names.map(show);
  const act = all ? "do all operations on" : a;
  const words: Partial<Record<FactKind, string>> = {
    membership: `user ${a} is in domain ${b}`,
    domainNesting: `domain ${a} is nested in ${b}`,
    right: `domain ${b} may ${act} type ${c}`,
    denial: `domain ${b} has a denial: it may not ${
      all ? "do anything on" : a
    } type ${c}`,
    typeNesting: `type ${a} is nested in ${b}`,
    assignment: `object ${a} has type ${b}`,
    pattern: `object ${show(object)} has type ${b} by pattern ${a}`,
    grant: `user ${b} has a grant to ${act} object ${c}`,
    suspension: `user ${a} is suspended`,
  };
  return words[kind] + (until ? ` until ${formatTime(until)}` : "");
}

/** Clears what is in the way, and grants the one thing if need be. */
function narrowestSteps(question: Question, view: Snapshot): string[][] {
  return view.rehearse((policy) => {
    const steps = [];
    if (!policy.hasUser(question[1])) {
      steps.push(["AddUser", question[1], "PASSWORD"]);
    }
    for (let why; !(why = policy.explain(...question)).allowed;) {
      const obstacle = why.facts?.find(({ kind }) => kind === why!.missing);
      if (!obstacle) return [...steps, ["Grant", ...question]];
      policy.remove(obstacle);
      steps.push(commandFor(obstacle, "remove"));
    }
    return steps;
  });
}

/**
 * The fewest steps through domains and types, by the most direct of the names
 * that exist. None if they would run into a denial.
 */
function widerSteps(
  [operation, user, object]: Question,
  { missing, domains, types, holders }: Denial,
  view: Snapshot,
): string[][] {
  const naming: Naming = ["domain", missing === "type" ? domains : []];
  const [granted] = sorted(
    view.facts("right", { naming })
      .filter(({ names, all }) => all || names[0] === operation)
      .map(({ names }) => names[2]),
  );
  const hasAll = (domain: string): boolean =>
    view.facts("right", { naming: ["domain", [domain]] }).some(({ all }) =>
      all
    );
  const domain = holders.find((holder) => !hasAll(holder)) ?? holders[0] ??
    (domains[0] && view.userInfo(user, { direct: true })[0]) ?? "DOMAIN";
  const type = view.objectInfo(object, { direct: true })[0] ?? types[0];
  const facts: Fact[] = [];
  if (missing === "user") facts.push({ kind: "user", names: [user] });
  if (!granted && !domains.includes(domain)) {
    facts.push({ kind: "membership", names: [user, domain] });
  }
  if (!type) {
    facts.push({ kind: "assignment", names: [object, granted ?? "TYPE"] });
  }
  if (!granted && holders.length === 0) {
    facts.push({ kind: "right", names: [operation, domain, type ?? "TYPE"] });
  }
  const works = view.rehearse((policy) => {
    for (const fact of facts) policy.add(fact);
    return policy.canAccess(operation, user, object);
  });
  return (works ? facts : []).map((fact) =>
    commandFor(fact, "add").concat(fact.kind === "user" ? "PASSWORD" : [])
  );
}

/** All that a proposed step would allow. */
function sideEffects(view: Snapshot, step: string[]): string[] {
  const [command, a, b, c] = step;
  if (command === "AddAccess") {
    return [
      `AddAccess lets every user of ${show(b)} ${show(a)} every object of ${
        show(c)
      }`,
    ];
  }
  if (command === "RemoveDenial" || command === "--all-operations") {
    return [
      `RemoveDenial lifts it for every user of ${show(b)} and object of ${
        show(c)
      }`,
    ];
  }
  const isUser = command === "SetDomain";
  if (!isUser && command !== "SetType") return [];
  const [rights, denials] = view.rehearse((policy) => {
    if (isUser) policy.add({ kind: "user", names: [a] });
    const groups = () => isUser ? policy.userInfo(a) : policy.objectInfo(a);
    const before = new Set(groups());
    policy.add({ kind: isUser ? "membership" : "assignment", names: [a, b] });
    const naming: Naming = [
      isUser ? "domain" : "type",
      groups().filter((name) => !before.has(name)),
    ];
    return [
      policy.facts("right", { naming }),
      policy.facts("denial", { naming }),
    ];
  });
  const who = isUser ? ` ${show(a)}` : "";
  return [
    ...rights.length > 0
      ? [`${command} lets${who} ${rulesInWords(rights, isUser)}`]
      : [],
    ...denials.length > 0
      ? [`${command} does not let${who} ${rulesInWords(denials, isUser)}`]
      : [],
  ];
}

function rulesInWords(rules: Fact[], ofUser: boolean): string {
  const named = sorted(
    new Set(rules.map(({ names, all }) => {
      const [operation, domain, type] = names.map(show);
      const act = all ? "do all operations on" : operation;
      return ofUser ? `${act} type ${type}` : `domain ${domain} ${act} it`;
    })),
  );
  const more = named.splice(MOST_NAMED).length;
  return named.concat(more > 0 ? `and ${figure(more)} more` : []).join(", ");
}
