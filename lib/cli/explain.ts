/** `Explain`: the library's reason in words, and the command that changes it. */
import { quoteWord } from "../formats/words.ts";
import type { Allowance, Denial } from "../policy/explain.ts";
import { above } from "../policy/nesting.ts";
import { DOT_SEGMENT } from "../policy/pattern.ts";
import { rehearsalOf } from "../policy/policy.ts";
import { mentioning } from "../policy/tables.ts";
import { type PolicyView, RESOLVER } from "../policy/view.ts";
import { figure, show, sorted } from "../text.ts";
import { type Answer, verdict } from "./answer.ts";
import { type Call, findCommand } from "./command.ts";

type Question = [operation: string, user: string, object: string];

/** A link of a chain, and the command that cuts it. */
type Link = [text: string, cut: string[]];

/** Spells a command for the shell. */
type Spell = (words: string[]) => string;

/** How many links are tried, of a very long chain, for one that ends access. */
const MOST_TRIALS = 20;

/** The verdict of `CanAccess`, and then the reason. */
export function explain({ auth, operands, options, commands }: Call): Answer {
  const dir = options.dir ? ["--dir", options.dir] : [];
  const call: Spell = (words) =>
    ["auth", ...dir, ...words].map(quoteWord).join(" ");
  const question = operands as Question;
  using view = auth.snapshot();
  const explanation = view.explain(...question);
  const denies = (words: string[]): boolean => {
    const { command, operands } = findCommand(commands, words);
    const policy = rehearsalOf(view);
    command.change!(policy, operands);
    return !policy.canAccess(...question);
  };
  const reason = explanation.allowed
    ? whyAllowed(question, explanation, denies, call)
    : whyDenied(question, explanation, view, call);
  const { exit, lines, json } = verdict(explanation.allowed);
  return { exit, lines: [...lines, ...reason], json: { ...json, explanation } };
}

function whyAllowed(
  [operation, user, object]: Question,
  { domains, types, pattern }: Allowance,
  denies: (words: string[]) => boolean,
  call: Spell,
): string[] {
  const nestings = (kind: "Domain" | "Type", chain: string[]): Link[] =>
    chain.slice(1).map((outer, at) => [
      `${kind.toLowerCase()} ${show(chain[at])} is nested in ${show(outer)}`,
      [`Unnest${kind}`, chain[at], outer],
    ]);
  const [holder, target] = [domains.at(-1)!, types.at(-1)!];
  const links: Link[] = [
    [`user ${show(user)} is in domain ${show(domains[0])}`, [
      "UnsetDomain",
      user,
      domains[0],
    ]],
    ...nestings("Domain", domains),
    [
      `domain ${show(holder)} may ${show(operation)} type ${show(target)}`,
      ["RemoveAccess", operation, holder, target],
    ],
    ...nestings("Type", types).reverse(),
    pattern === undefined
      ? [`object ${show(object)} has type ${show(types[0])}`, [
        "UnsetType",
        object,
        types[0],
      ]]
      : [
        `object ${show(object)} has type ${show(types[0])} by pattern ${
          show(pattern)
        }`,
        ["UnsetPattern", pattern, types[0]],
      ],
  ];
  const cuts = links.map(([, cut]) => cut);
  cuts.splice(MOST_TRIALS / 2, cuts.length - MOST_TRIALS);
  const cut = cuts.find(denies);
  return [
    ...links.map(([text]) => text),
    cut
      ? `To deny it: ${call(cut)}`
      : `Other chains allow it too. To cut this one: ${call(cuts[0])}`,
  ];
}

function whyDenied(
  [operation, user, object]: Question,
  { missing, domains, types, holders }: Denial,
  view: PolicyView,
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
  const [granted] = sorted(view[RESOLVER].typesGranted(operation, user));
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
function sideEffects(view: PolicyView, [command, a, b, c]: string[]): string[] {
  const { access, domains, types } = view[RESOLVER].tables;
  const brought: string[] = [];
  if (command === "AddAccess") {
    return [
      `AddAccess lets every user of ${show(b)} ${show(a)} every object of ` +
      show(c),
    ];
  } else if (command === "SetDomain") {
    const held = view[RESOLVER].reachOfUser(a);
    for (const domain of above(domains, [b]).keys()) {
      for (const [op, on] of !held.has(domain) && access.get(domain) || []) {
        for (const type of on) brought.push(`${show(op)} type ${show(type)}`);
      }
    }
  } else if (command === "SetType") {
    const given = new Set(above(types, [b]).keys());
    for (const [domain, rights] of mentioning(access, given)) {
      for (const [op, on] of rights) {
        if (on.isDisjointFrom(given)) continue;
        brought.push(`domain ${show(domain)} ${show(op)} it`);
      }
    }
  }
  const all = sorted(new Set(brought));
  const more = all.splice(MOST_NAMED).length;
  if (more > 0) all.push(`and ${figure(more)} more`);
  const who = command === "SetDomain" ? ` ${show(a)}` : "";
  return all.length > 0 ? [`${command} lets${who} ${all.join(", ")}`] : [];
}
