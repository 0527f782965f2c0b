/**
 * The one decision. Only the resolver calls it, and all else asks the resolver.
 * Its loops use an index, since `for…of` makes a check a tenth slower.
 */
import { isName } from "../../text/names.ts";
import type { KindOf } from "../model/facts.ts";
import { ALL, type Names, type Rules } from "../model/table.ts";
import type { ShareList } from "./share_list.ts";
import { mayHave, type Summary } from "./summary.ts";

/** The rights, or the denials, of some domains, as a linked list of their rows. */
export interface TypeRules {
  readonly row: Rules;
  /** The row's types for all operations, looked up beforehand. */
  readonly forAll: Names | undefined;
  readonly next: TypeRules | undefined;
}

/** What bears on a user: the domains, and their rights and denials. */
export interface Subject {
  readonly suspended: boolean;
  readonly domains: readonly string[];
  /** The domains in compact forms. Both are empty if the policy has no shares. */
  readonly summary: Summary;
  readonly domainNumbers: readonly number[];
  readonly rights: TypeRules | undefined;
  readonly denials: TypeRules | undefined;
}

/**
 * What bears on an object, as a linked list: an entry for the object and one for
 * each object that it is nested in, leaving out those that add nothing. An
 * entry's list of shares has those of the later entries too.
 */
export interface Target extends ShareList {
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
 * right, a share or a grant applies. `roles` are all that the operation is nested
 * in. Grants are tried last, so a verdict of `denial`, `right` or `share` is the
 * same for all users with the same domains. The dry run relies on that.
 */
export function decide(
  operation: string,
  roles: readonly string[],
  user: string,
  subject: Subject,
  target: Target,
): Verdict {
  const { suspended, denials, rights, summary } = subject;
  if (suspended) return "suspension";
  if (denials && onTypes(denials, operation, roles, target, true)) {
    return "denial";
  }
  if (rights && onTypes(rights, operation, roles, target, false)) {
    return "right";
  }
  const mayBeShared = (target.sharedWith & summary) !== 0;
  if (mayBeShared && isShared(operation, roles, subject, target)) {
    return "share";
  }
  const mayBeGranted = target.grantedTo !== 0 &&
    mayHave(target.grantedTo, user);
  if (mayBeGranted && isGranted(operation, roles, user, target)) {
    return "grant";
  }
  return undefined;
}

/** The verdict on a target, from those on two parts of it. What forbids wins. */
export function together(a: Verdict, b: Verdict): Verdict {
  const forbids = a !== undefined && !isAllowed(a);
  if (forbids) return a;
  return b ?? a;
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
  rules: TypeRules,
  operation: string,
  roles: readonly string[],
  target: Target,
  forDenial: boolean,
): boolean {
  for (let at: Target | undefined = target; at; at = at.next) {
    const types = forDenial ? at.deniable : at.types;
    if (types.length === 0) continue;
    for (let own: TypeRules | undefined = rules; own; own = own.next) {
      if (applies(own.row, own.forAll, operation, roles, types)) return true;
    }
  }
  return false;
}

/** Whether one of the shares, or grants, is for one of the domains or users. */
function onObjects(
  kind: "shares" | "grants",
  operation: string,
  roles: readonly string[],
  holders: readonly string[],
  target: Target,
): boolean {
  for (let at: Target | undefined = target; at; at = at.next) {
    const row = kind === "shares" ? at.shares : at.grants;
    if (row && applies(row, row.get(ALL), operation, roles, holders)) {
      return true;
    }
  }
  return false;
}

function isGranted(
  operation: string,
  roles: readonly string[],
  user: string,
  target: Target,
): boolean {
  // A database that was edited by hand might hold a grant for the empty name.
  return onObjects("grants", operation, roles, [user], target) && isName(user);
}

function isShared(
  operation: string,
  roles: readonly string[],
  { domains, domainNumbers }: Subject,
  target: Target,
): boolean {
  const list = target.listItems;
  if (!list) return onObjects("shares", operation, roles, domains, target);
  for (let at = target.listStart; at < target.listEnd; at += 2) {
    if (!hasNumber(domainNumbers, list[at] as number)) continue;
    const shared = list[at + 1] as string;
    if (shared === operation || roles.includes(shared)) return true;
    if (shared === ALL && isName(operation)) return true;
  }
  return false;
}

/** Whether a row has one of the members for the operation, a role, or all operations. */
function applies(
  row: Rules,
  forAll: Names | undefined,
  operation: string,
  roles: readonly string[],
  members: readonly string[],
): boolean {
  const forOperation = row.get(operation);
  if (forOperation && hasAny(forOperation, members)) return true;
  for (let at = 0; at < roles.length; at++) {
    const forRole = row.get(roles[at]!);
    if (forRole && hasAny(forRole, members)) return true;
  }
  // A rule for all operations must not let in an invalid one. The rules above
  // cannot, since stored names are valid.
  return forAll !== undefined && hasAny(forAll, members) && isName(operation);
}

function hasAny(names: Names, members: readonly string[]): boolean {
  for (let at = 0; at < members.length; at++) {
    if (names.has(members[at]!)) return true;
  }
  return false;
}

/** `includes` would make a check among shares a tenth slower. */
function hasNumber(numbers: readonly number[], number: number): boolean {
  for (let at = 0; at < numbers.length; at++) {
    if (numbers[at] === number) return true;
  }
  return false;
}
