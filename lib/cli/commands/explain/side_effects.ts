/** What a change that `Explain` proposes would do besides turning the answer. */
import { type Fact, KINDS } from "../../../policy/model/facts.ts";
import type { Policy } from "../../../policy/policy.ts";
import type { Snapshot } from "../../../policy/snapshot.ts";
import type { Naming } from "../../../policy/view.ts";
import { figure, show, sorted } from "../../../text/strings.ts";
import type { Edit } from "./advice.ts";
import { rolesOf, type Standing } from "./neighbours.ts";
import { verbOf } from "./words.ts";

/** How many of the rules that a change brings are named. */
const MOST_NAMED = 8;

/** A line for each thing that the edit allows or forbids. */
export function sideEffects(
  view: Snapshot,
  { fact }: Edit,
  standing: Standing,
): string[] {
  const [, domain, target] = fact.names.map(show);
  const verb = (): string => verbOf(fact, rolesOf(view, [fact]));
  switch (fact.kind) {
    case "right":
      return [
        `AddAccess lets every user of ${domain} ${verb()} every object of ${target}`,
      ];
    case "denial":
      return [
        `RemoveDenial lifts it for every user of ${domain} and object of ${target}`,
      ];
    case "grant":
      return ofWhatIsInside(view, fact, standing);
    case "share":
      return [
        `Share lets every user of ${domain} ${verb()} object ${target}`,
        ...ofWhatIsInside(view, fact, standing),
      ];
    case "membership":
      return view.rehearse((policy) => ofMembership(policy, fact));
    case "assignment":
      return view.rehearse((policy) => ofAssignment(policy, fact));
    default:
      return [];
  }
}

/** A grant or a share also covers what is inside its role and its folder. */
function ofWhatIsInside(
  view: Snapshot,
  rule: Fact,
  { isFolder }: Standing,
): string[] {
  const [operation, , object] = rule.names;
  const [command] = KINDS[rule.kind].commands;
  const lines = [];
  if (rolesOf(view, [rule]).has(operation)) {
    lines.push(`${command} also covers all that ${show(operation)} includes`);
  }
  if (isFolder) {
    lines.push(`${command} also covers all that ${show(object)} contains`);
  }
  return lines;
}

function ofMembership(policy: Policy, membership: Fact): string[] {
  const [user] = membership.names;
  policy.add({ kind: "user", names: [user] });
  const domains = namesGained(policy, membership, () => policy.userInfo(user));
  const naming: Naming = ["domain", domains];
  const allowing = policy.facts("right", { naming })
    .concat(policy.facts("share", { naming }));
  const denials = policy.facts("denial", { naming });
  const roles = rolesOf(policy, allowing.concat(denials));
  const inWords = (rule: Fact): string => {
    const entity = KINDS[rule.kind].fields[2];
    return `${verbOf(rule, roles)} ${entity} ${show(rule.names[2])}`;
  };
  return [
    ...line(`SetDomain lets ${show(user)}`, allowing.map(inWords)),
    ...line(`SetDomain does not let ${show(user)}`, denials.map(inWords)),
  ];
}

function ofAssignment(policy: Policy, assignment: Fact): string[] {
  const [object] = assignment.names;
  const types = namesGained(
    policy,
    assignment,
    () => policy.objectInfo(object),
  );
  const naming: Naming = ["type", types];
  const rights = policy.facts("right", { naming });
  const denials = policy.facts("denial", { naming });
  const roles = rolesOf(policy, rights.concat(denials));
  const inWords = (rule: Fact): string =>
    `domain ${show(rule.names[1])} ${verbOf(rule, roles)} it`;
  return [
    ...line("SetType lets", rights.map(inWords)),
    ...line("SetType does not let", denials.map(inWords)),
  ];
}

/** Adds the fact, and gives the names by which that makes a list longer. */
function namesGained(
  policy: Policy,
  fact: Fact,
  list: () => string[],
): string[] {
  const before = new Set(list());
  policy.add(fact);
  return list().filter((name) => !before.has(name));
}

/** One line that names the first of the items, or no line without any. */
function line(start: string, items: string[]): string[] {
  const all = sorted(new Set(items));
  if (all.length === 0) return [];
  const named = all.slice(0, MOST_NAMED);
  const more = all.length - named.length;
  if (more > 0) named.push(`and ${figure(more)} more`);
  return [`${start} ${named.join(", ")}`];
}
