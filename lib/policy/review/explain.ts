/** Why a check comes out as it does. */
import { isName } from "../../text/names.ts";
import { sorted } from "../../text/strings.ts";
import { isAllowed } from "../check/decision.ts";
import { Resolver } from "../check/resolver.ts";
import type { Fact } from "../model/facts.ts";
import { isExpired } from "../model/find.ts";
import { type Chain, chainFor, linksOf, type Question } from "./chain.ts";
import { holdersOf } from "./rules.ts";

export { linksOf };

/** One whole chain from a user to an object. */
export interface Allowance {
  /** What `canAccess` says. */
  allowed: true;
  /**
   * The user is in the first, each is nested in the next, and the last holds
   * the right or the share. Empty for a grant.
   */
  domains: string[];
  /**
   * The object has or inherits the first, each is nested in the next, and the
   * right is on the last. Empty for a grant or a share.
   */
  types: string[];
  /** The pattern that gives the object the first type, if one does. */
  pattern?: string;
  /**
   * The chain as facts, if the lists above do not say it all: if it has a grant, a
   * share, a role, a folder or an end in it, or is for all operations.
   */
  facts?: Fact[];
}

/** What keeps a user from an object. */
export interface Denial {
  /** What `canAccess` says. */
  allowed: false;
  /**
   * The missing link. `name`: one of the three is empty or overlong. `user`:
   * there is no such user. `type`: the object has none. `right`: no domain
   * holds the operation on the object. `membership`: the user is in none of
   * those that do. Or what is in the way: `suspension`, `denial` or `expiry`.
   */
  missing:
    | "name"
    | "user"
    | "type"
    | "right"
    | "membership"
    | "suspension"
    | "denial"
    | "expiry";
  /** All the user's domains. */
  domains: string[];
  /** All the object's types. */
  types: string[];
  /** The domains that do hold the operation on the object. */
  holders: string[];
  /** The suspension, the chain of the denial, or the facts that have expired. */
  facts?: Fact[];
}

/** The reason for an answer of `canAccess`. */
export type Explanation = Allowance | Denial;

/** Asks the resolver, and then finds the facts behind its verdict. */
export function explain(
  resolver: Resolver,
  ...question: Question
): Explanation {
  const verdict = resolver.decide(...question);
  const chain = chainFor(resolver, question, verdict);
  if (isAllowed(verdict)) {
    const { facts, ...lists } = chain;
    if (verdict === "right" && isPlain(question, chain)) {
      return { allowed: true, ...lists };
    }
    return { allowed: true, ...lists, facts };
  }

  const [operation, user, object] = question;
  const { right, share } = holdersOf(resolver, operation, object);
  const holders = sorted(new Set([...right, ...share]));
  const types = sorted(resolver.typesOf(object));
  const domains = sorted(resolver.reachOfUser(user).keys());
  const denial = (missing: Denial["missing"]): Denial => (
    { allowed: false, missing, domains, types, holders }
  );
  if (!question.every(isName)) return denial("name");
  if (resolver.tables.users.get(user) === undefined) return denial("user");
  if (verdict === "suspension" || verdict === "denial") {
    return { ...denial(verdict), facts: chain.facts };
  }
  const expired = expiredLinks(resolver, question);
  if (expired.length > 0) return { ...denial("expiry"), facts: expired };
  if (holders.length > 0) return denial("membership");
  return denial(types.length === 0 ? "type" : "right");
}

/** Whether the chain of a right follows from its domains and types alone. */
function isPlain(question: Question, chain: Chain): boolean {
  const { facts } = chain;
  return facts.length === linksOf(question, chain).length &&
    !facts.some(({ all, until }) => all || until);
}

/** The facts that have expired, in a chain that allowed it before anything did. */
function expiredLinks(resolver: Resolver, question: Question): Fact[] {
  const beforeAllEnds = new Resolver(resolver.stored, -Infinity);
  const verdict = beforeAllEnds.decide(...question);
  if (!isAllowed(verdict)) return [];
  return chainFor(beforeAllEnds, question, verdict).facts
    .filter((fact) => isExpired(fact, resolver.clock));
}
