/**
 * The one decision. Only the resolver calls it, and all else asks the resolver.
 * Its loops count, since `for…of` makes a check a tenth slower.
 */
import type { KindOf } from "../model/facts.ts";
import { ALL, type Names, type Rules } from "../model/table.ts";
import { bitOf, listsShare, type ShareList, type Summary } from "./summary.ts";

/** A domain's rights or denials, with its types for all operations looked up beforehand. */
export interface RuleRow {
  readonly rules: Rules;
  readonly all: Names | undefined;
}

/** What bears on a user: the domains, and their rights and denials. */
export interface Subject {
  readonly suspended: boolean;
  readonly domains: readonly string[];
  readonly summary: Summary;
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
  readonly grants: Rules | undefined;
  readonly shares: Rules | undefined;
  /** The users of the grants, of this entry and the later ones. */
  readonly grantedTo: Summary;
  /** The shares of this entry and the later ones, if they are few. */
  readonly shareList: ShareList | undefined;
  readonly next: Target | undefined;
}

/** The kinds of rule that let a user in. */
export type Allowing = Exclude<KindOf<"rule">, "denial">;

/** The kinds of fact that keep a user out. */
export type Obstacle = "denial" | "suspension";

/** The kind of fact that decides a check. Without one, the answer is no. */
export type Verdict = Allowing | Obstacle | undefined;

/**
 * A check is allowed when the user is not suspended, no denial applies, and a
 * right, a share or a grant applies. `operations` are the one that is asked about
 * and all that it is nested in. Grants come last, so every verdict but `grant` and
 * none is the same for all users of the same domains.
 */
export function decide(
  operations: readonly string[],
  user: string,
  { suspended, domains, summary, rights, denials }: Subject,
  target: Target,
): Verdict {
  if (suspended) return "suspension";
  if (denials.length > 0 && onTypes(denials, operations, target, true)) {
    return "denial";
  }
  if (rights.length > 0 && onTypes(rights, operations, target, false)) {
    return "right";
  }
  if (isShared(domains, summary, operations, target)) return "share";
  if (target.grantedTo && isGranted(user, operations, target)) return "grant";
  return undefined;
}

/** The verdict on a target, from those on two parts of it. What forbids wins. */
export function together(a: Verdict, b: Verdict): Verdict {
  return a === undefined || isAllowed(a) ? b ?? a : a;
}

/** Whether the verdict lets the user in. */
export function isAllowed(verdict: Verdict): boolean {
  switch (verdict) {
    case "right":
    case "share":
    case "grant":
      return true;
    case "denial":
    case "suspension":
    case undefined:
      return false;
  }
}

/** Whether one of the rights, or denials, is on a type of the target. */
function onTypes(
  rows: readonly RuleRow[],
  operations: readonly string[],
  target: Target,
  forDenial: boolean,
): boolean {
  for (let at: Target | undefined = target; at; at = at.next) {
    const types = forDenial ? at.deniable : at.types;
    if (types.length === 0) continue;
    for (let row = 0; row < rows.length; row++) {
      const { rules, all } = rows[row]!;
      if (applies(rules, all, operations, types)) return true;
    }
  }
  return false;
}

function isShared(
  domains: readonly string[],
  summary: Summary,
  operations: readonly string[],
  target: Target,
): boolean {
  const { shareList } = target;
  if (shareList) return listsShare(shareList, operations, domains, summary);
  for (let at: Target | undefined = target; at; at = at.next) {
    if (!at.shares) continue;
    if (applies(at.shares, at.shares.get(ALL), operations, domains)) {
      return true;
    }
  }
  return false;
}

function isGranted(
  user: string,
  operations: readonly string[],
  target: Target,
): boolean {
  if ((target.grantedTo & bitOf(user)) === 0) return false;
  for (let at: Target | undefined = target; at; at = at.next) {
    if (!at.grants) continue;
    if (applies(at.grants, at.grants.get(ALL), operations, [user])) return true;
  }
  return false;
}

/** Whether a row has one of the members for one of the operations, or for `all`. */
function applies(
  rules: Rules,
  all: Names | undefined,
  operations: readonly string[],
  members: readonly string[],
): boolean {
  for (let at = 0; at < operations.length; at++) {
    const named = rules.get(operations[at]!);
    if (named && hasAny(named, members)) return true;
  }
  return all !== undefined && hasAny(all, members);
}

function hasAny(names: Names, members: readonly string[]): boolean {
  for (let at = 0; at < members.length; at++) {
    if (names.has(members[at]!)) return true;
  }
  return false;
}
