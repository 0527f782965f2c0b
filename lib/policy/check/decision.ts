/** The one decision. Checks, explanations and reviews all come through here. */
import { isName } from "../../text/names.ts";
import { ALL, type Names, type Rules } from "../model/table.ts";

/** A domain with its rights, or with its denials. */
export interface Holder {
  readonly domain: string;
  readonly rules: Rules;
  /** The types on which it has all operations. */
  readonly all: Names | undefined;
}

/** What bears on a user. */
export interface Subject {
  readonly suspended: boolean;
  readonly rights: readonly Holder[];
  readonly denials: readonly Holder[];
}

/** What bears on an object. */
export interface Target {
  readonly types: readonly string[];
  /** Those, and the types that a `..` in its name keeps from it. */
  readonly deniable: readonly string[];
  readonly grants: Rules | undefined;
}

/**
 * Allowed when the user is not suspended, no denial applies, and a right or a
 * grant applies. Gives what decides; without any of these, the answer is no.
 */
export function decide(
  { suspended, denials, rights }: Subject,
  user: string,
  operation: string,
  { types, deniable, grants }: Target,
): "suspension" | "denial" | "right" | "grant" | undefined {
  if (operation === ALL) return undefined;
  if (suspended) return "suspension";
  if (denials.length > 0 && holderOf(denials, operation, deniable)) {
    return "denial";
  }
  if (holderOf(rights, operation, types)) return "right";
  if (grants?.get(operation)?.has(user)) return "grant";
  if (grants?.get(ALL)?.has(user) && isName(operation)) return "grant";
  return undefined;
}

/** The first of the domains that has a rule for the operation on such a type. */
export function holderOf(
  holders: readonly Holder[],
  operation: string,
  types: readonly string[],
): Holder | undefined {
  for (const holder of holders) {
    const named = holder.rules.get(operation);
    if (named && hasAny(named, types)) return holder;
    if (holder.all && hasAny(holder.all, types) && isName(operation)) {
      return holder;
    }
  }
  return undefined;
}

function hasAny(names: Names, types: readonly string[]): boolean {
  for (const type of types) if (names.has(type)) return true;
  return false;
}
