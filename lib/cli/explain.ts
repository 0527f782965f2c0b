/** `Explain`: the library's reason in words, and the command that changes it. */
import { quoteWord } from "../formats/shell_words.ts";
import type { Allowance, Denial } from "../policy/explain.ts";
import { type Fact, type FactKind, isNesting, KINDS } from "../policy/facts.ts";
import { DOT_SEGMENT } from "../policy/pattern.ts";
import type { Snapshot } from "../policy/snapshot.ts";
import { figure, show, sorted } from "../text/strings.ts";
import { type Answer, verdict } from "./answer.ts";
import type { Call } from "./command.ts";

type Question = [operation: string, user: string, object: string];

/** Spells a command for the shell. */
type Spell = (words: string[]) => string;

/** How many links are tried, of a very long chain, for one that ends access. */
const MOST_TRIALS = 20;

/** The verdict of `CanAccess`, and then the reason. */
export function explain({ auth, operands, options }: Call): Answer {
  const dir = options.dir ? ["--dir", options.dir] : [];
  const call: Spell = (words) =>
    ["auth", ...dir, ...words].map(quoteWord).join(" ");
  const question = operands as Question;
  using view = auth.snapshot();
  const explanation = view.explain(...question);
  const reason = explanation.allowed
    ? whyAllowed(question, explanation, view, call)
    : whyDenied(question, explanation, view, call);
  const { exit, lines, json } = verdict(explanation.allowed);
  return { exit, lines: [...lines, ...reason], json: { ...json, explanation } };
}

function whyAllowed(
  [operation, user, object]: Question,
  { domains, types, pattern }: Allowance,
  view: Snapshot,
  call: Spell,
): string[] {
  const nestings = (kind: FactKind, chain: string[]): Fact[] =>
    chain.slice(1).map((outer, at) => ({ kind, names: [chain[at], outer] }));
  const links: Fact[] = [
    { kind: "membership", names: [user, domains[0]] },
    ...nestings("domainNesting", domains),
    { kind: "right", names: [operation, domains.at(-1)!, types.at(-1)!] },
    ...nestings("typeNesting", types).reverse(),
    {
      kind: pattern ? "pattern" : "assignment",
      names: [pattern ?? object, types[0]],
    },
  ];
  const trials = links.toSpliced(MOST_TRIALS / 2, links.length - MOST_TRIALS);
  const cut = trials.find((link) =>
    view.rehearse((policy) => {
      policy.remove(link);
      return !policy.canAccess(operation, user, object);
    })
  );
  const { kind, names } = cut ?? links[0];
  const advice = cut
    ? "To deny it"
    : "Other chains allow it too. To cut this one";
  return [
    ...links.map((link) => inWords(link, show(object))),
    `${advice}: ${call([KINDS[kind].commands[1], ...names])}`,
  ];
}

function inWords({ kind, names }: Fact, object: string): string {
  const [a, b, c] = names.map(show);
  if (kind === "membership") return `user ${a} is in domain ${b}`;
  if (kind === "right") return `domain ${b} may ${a} type ${c}`;
  if (isNesting(kind)) return `${KINDS[kind].fields[0]} ${a} is nested in ${b}`;
  const how = kind === "pattern" ? ` by pattern ${a}` : "";
  return `object ${object} has type ${b}${how}`;
}

function whyDenied(
  [operation, user, object]: Question,
  { missing, domains, types, holders }: Denial,
  view: Snapshot,
  call: Spell,
): string[] {
  if (missing === "name") return ["an empty or overlong name is never allowed"];
  const named = (kind: string, names: string[]): string =>
    names.length === 0
      ? `no ${kind}`
      : `${kind}${names.length > 1 ? "s" : ""} ${names.map(show).join(", ")}`;
  const what = `${show(operation)} ${show(object)}`;
  const facts = [
    missing === "user"
      ? `there is no user ${show(user)}`
      : `user ${show(user)} is in ${named("domain", domains)}`,
    `object ${show(object)} has ${named("type", types)}`,
    `${named("domain", holders)} may ${what}`,
  ];
  if (DOT_SEGMENT.test(object)) {
    facts.push("no wildcard matches a name with a . or .. segment");
  }

  // The fewest steps, through the most direct of the names that exist.
  const granted = sorted(
    view.facts("right", ["domain", missing === "type" ? domains : []])
      .filter(({ names }) => names[0] === operation).map(({ names }) =>
        names[2]
      ),
  )[0];
  const domain = holders[0] ??
    (domains[0] && view.userInfo(user, { direct: true })[0]);
  const type = view.objectInfo(object, { direct: true })[0] ?? types[0];
  const steps: string[][] = [];
  if (missing === "type" && granted) {
    steps.push(["SetType", object, granted]);
  } else {
    if (missing === "user") steps.push(["AddUser", user, "PASSWORD"]);
    if (!domains.includes(domain)) {
      steps.push(["SetDomain", user, domain ?? "DOMAIN"]);
    }
    if (!type) steps.push(["SetType", object, "TYPE"]);
    if (holders.length === 0) {
      steps.push(["AddAccess", operation, domain ?? "DOMAIN", type ?? "TYPE"]);
    }
  }
  return [
    `Missing: ${MISSING[missing]}`,
    ...facts,
    `To allow it: ${steps.map(call).join(" && ")}`,
    ...steps.flatMap((step) => sideEffects(view, step)),
  ];
}

const MISSING = {
  user: "the user",
  type: "a type for the object",
  right: "a right",
  membership: "membership of a domain that holds the right",
};

/** How many of the rights that a step brings are named. */
const MOST_NAMED = 8;

/** All that a proposed step would allow. */
function sideEffects(view: Snapshot, [command, a, b, c]: string[]): string[] {
  if (command === "AddAccess") {
    return [
      `AddAccess lets every user of ${show(b)} ${show(a)} every object of ${
        show(c)
      }`,
    ];
  }
  if (command === "AddUser") return [];
  const isUser = command === "SetDomain";
  const brought = view.rehearse((policy) => {
    if (isUser) policy.add({ kind: "user", names: [a] });
    const groups = () => isUser ? policy.userInfo(a) : policy.objectInfo(a);
    const before = new Set(groups());
    policy.add({ kind: isUser ? "membership" : "assignment", names: [a, b] });
    const gained = groups().filter((name) => !before.has(name));
    return policy.facts("right", [isUser ? "domain" : "type", gained]);
  }).map(({ names }) => names.map(show)).map(([operation, domain, type]) =>
    isUser ? `${operation} type ${type}` : `domain ${domain} ${operation} it`
  );
  const all = sorted(new Set(brought));
  const more = all.splice(MOST_NAMED).length;
  if (more > 0) all.push(`and ${figure(more)} more`);
  const who = isUser ? ` ${show(a)}` : "";
  return all.length > 0 ? [`${command} lets${who} ${all.join(", ")}`] : [];
}
