/** The one decision. Only the resolver calls it, and all else asks the resolver. */
import type { KindOf } from "../model/facts.ts";
import type { Names, Rules } from "../model/table.ts";

/** A row of rules, with its members for all operations looked up beforehand. */
export interface RuleRow {
  readonly rules: Rules;
  readonly all: Names | undefined;
}

/** What bears on a user: the domains, and their rights and denials. */
export interface Subject {
  readonly suspended: boolean;
  readonly domains: readonly string[];
  readonly rights: readonly RuleRow[];
  readonly denials: readonly RuleRow[];
}

/**
 * What bears on an object, as a linked list: an entry for the object and one for
 * each object that it is nested in, leaving out those that add nothing.
 */
export interface Target {
  readonly object: string;
  readonly types: readonly string[];
  /** Those types, and the ones that count for denials only. */
  readonly deniable: readonly string[];
  readonly grants: RuleRow | undefined;
  readonly shares: RuleRow | undefined;
  readonly next: Target | undefined;
}

/** The kind of fact that decides a check. Without one, the answer is no. */
export type Verdict = KindOf<"rule"> | "suspension" | undefined;

/**
 * A check is allowed when the user is not suspended, no denial applies, and a
 * right, a share or a grant applies. `operations` are the one that is asked about
 * and all that it is nested in. Grants come last, so every verdict but `grant` and
 * none is the same for all users of the same domains.
 */
export function decide(
  operations: readonly string[],
  user: string,
  { suspended, domains, rights, denials }: Subject,
  target: Target,
): Verdict {
  if (suspended) return "suspension";
  for (let at: Target | undefined = target; at; at = at.next) {
    for (const row of denials) {
      if (applies(row, operations, at.deniable)) return "denial";
    }
  }
  for (let at: Target | undefined = target; at; at = at.next) {
    for (const row of rights) {
      if (applies(row, operations, at.types)) return "right";
    }
    if (at.shares && applies(at.shares, operations, domains)) return "share";
  }
  for (let at: Target | undefined = target; at; at = at.next) {
    if (at.grants && applies(at.grants, operations, [user])) return "grant";
  }
  return undefined;
}

/** Whether the verdict lets the user in. */
export function isAllowed(verdict: Verdict): boolean {
  return verdict === "right" || verdict === "share" || verdict === "grant";
}

/** Whether the row has a rule for one of the operations and one of the members. */
function applies(
  { rules, all }: RuleRow,
  operations: readonly string[],
  members: readonly string[],
): boolean {
  if (members.length === 0) return false;
  for (const operation of operations) {
    const named = rules.get(operation);
    if (named && hasAny(named, members)) return true;
  }
  return all !== undefined && hasAny(all, members);
}

function hasAny(names: Names, members: readonly string[]): boolean {
  for (const member of members) if (names.has(member)) return true;
  return false;
}
