/**
 * The one decision. Only the resolver calls it, and all else asks the resolver.
 * Its loops count, since `for…of` makes a check a tenth slower.
 */
import type { KindOf } from "../model/facts.ts";
import { ALL, type Names, type Rules } from "../model/table.ts";
import {
  listsShare,
  mayHave,
  type ShareList,
  type Summary,
} from "./summary.ts";

/** The rights, or the denials, of some domains. */
export interface TypeRules {
  /** One row for each domain that has any. */
  readonly rows: readonly Rules[];
  /** Each row's types for all operations, looked up beforehand. */
  readonly forAll: readonly Names[];
}

/** What bears on a user: the domains, and their rights and denials. */
export interface Subject {
  readonly suspended: boolean;
  readonly domains: readonly string[];
  readonly summary: Summary;
  readonly rights: TypeRules | undefined;
  readonly denials: TypeRules | undefined;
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
  /** The domains of the shares, likewise. */
  readonly sharedWith: Summary;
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
  if (denials && onTypes(denials, operations, target, true)) {
    return "denial";
  }
  if (rights && onTypes(rights, operations, target, false)) {
    return "right";
  }
  const mayBeShared = (target.sharedWith & summary) !== 0;
  if (mayBeShared && isShared(domains, summary, operations, target)) {
    return "share";
  }
  const mayBeGranted = mayHave(target.grantedTo, user);
  if (mayBeGranted && isGranted(user, operations, target)) return "grant";
  return undefined;
}

/** The verdict on a target, from those on two parts of it. What forbids wins. */
export function together(a: Verdict, b: Verdict): Verdict {
  return a === undefined || isAllowed(a) ? b ?? a : a;
}

/** Whether the verdict lets the user in. */
export function isAllowed(verdict: Verdict): boolean {
  switch (verdict) {
    case undefined:
      return false;
    case "right":
    case "share":
    case "grant":
      return true;
    case "denial":
    case "suspension":
      return false;
  }
}

/** Whether one of the rights, or denials, is on a type of the target. */
function onTypes(
  { rows, forAll }: TypeRules,
  operations: readonly string[],
  target: Target,
  forDenial: boolean,
): boolean {
  for (let at: Target | undefined = target; at; at = at.next) {
    const types = forDenial ? at.deniable : at.types;
    if (types.length === 0) continue;
    for (let n = 0; n < operations.length; n++) {
      if (anyRowHas(rows, operations[n]!, types)) return true;
    }
    for (let n = 0; n < forAll.length; n++) {
      if (hasAny(forAll[n], types)) return true;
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
    if (at.shares && applies(at.shares, operations, domains)) return true;
  }
  return false;
}

function isGranted(
  user: string,
  operations: readonly string[],
  target: Target,
): boolean {
  for (let at: Target | undefined = target; at; at = at.next) {
    if (at.grants && applies(at.grants, operations, [user])) return true;
  }
  return false;
}

/** Whether a row has one of the members for one of the operations, or for all. */
function applies(
  rules: Rules,
  operations: readonly string[],
  members: readonly string[],
): boolean {
  for (let at = 0; at < operations.length; at++) {
    if (hasAny(rules.get(operations[at]!), members)) return true;
  }
  return hasAny(rules.get(ALL), members);
}

/** Whether one of the rows has one of the types for the operation. */
function anyRowHas(
  rows: readonly Rules[],
  operation: string,
  types: readonly string[],
): boolean {
  for (let at = 0; at < rows.length; at++) {
    if (hasAny(rows[at]!.get(operation), types)) return true;
  }
  return false;
}

function hasAny(names: Names | undefined, members: readonly string[]): boolean {
  if (!names) return false;
  for (let at = 0; at < members.length; at++) {
    if (names.has(members[at]!)) return true;
  }
  return false;
}
