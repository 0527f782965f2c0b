/** Why a check comes out as it does. */
import { isName } from "../text/names.ts";
import { sorted } from "../text/strings.ts";
import { decide } from "./decision.ts";
import { chainTo } from "./nesting.ts";
import type { Resolver } from "./resolver.ts";

/** One whole chain from a user to an object. */
export interface Allowance {
  /** What `canAccess` says. */
  allowed: true;
  /**
   * The user is in the first, each is nested in the next, and the last holds
   * the right.
   */
  domains: string[];
  /**
   * The object has the first, each is nested in the next, and the right is on
   * the last.
   */
  types: string[];
  /** The pattern that gives the object the first type, if one does. */
  pattern?: string;
}

/** What keeps a user from an object. */
export interface Denial {
  /** What `canAccess` says. */
  allowed: false;
  /**
   * The missing link. `name`: one of the three is empty or overlong. `user`:
   * there is no such user. `type`: the object has none. `right`: no domain
   * holds the operation on the object. `membership`: the user is in none of
   * those that do.
   */
  missing: "name" | "user" | "type" | "right" | "membership";
  /** All the user's domains. */
  domains: string[];
  /** All the object's types. */
  types: string[];
  /** The domains that do hold the operation on the object. */
  holders: string[];
}

/** The reason for an answer of `canAccess`. */
export type Explanation = Allowance | Denial;

/** Runs the decision, and retraces its way. */
export function explain(
  resolver: Resolver,
  operation: string,
  user: string,
  object: string,
): Explanation {
  const { objects, patterns, users } = resolver.tables;
  const userReach = resolver.reachOfUser(user);
  const objectReach = resolver.reachOfObject(object);
  const right = decide(
    resolver.holdersOf(user),
    operation,
    resolver.typesOf(object),
  );

  if (right) {
    const domains = chainTo(userReach, right.domain);
    const types = chainTo(objectReach, right.type);
    if (objects.get(object)?.has(types[0]!)) {
      return { allowed: true, domains, types };
    }
    const pattern = resolver.patternsOf(object)
      .find((pattern) => patterns.get(pattern)!.has(types[0]!))!;
    return { allowed: true, domains, types, pattern };
  }

  const holders = sorted(resolver.domainsHolding(operation, object));
  const missing = (): Denial["missing"] => {
    if (![operation, user, object].every(isName)) return "name";
    if (users.get(user) === undefined) return "user";
    if (objectReach.size === 0) return "type";
    return holders.length === 0 ? "right" : "membership";
  };
  return {
    allowed: false,
    missing: missing(),
    domains: sorted(userReach.keys()),
    types: sorted(objectReach.keys()),
    holders,
  };
}
