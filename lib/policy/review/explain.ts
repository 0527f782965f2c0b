/** Why a check comes out as it does. */
import { isName } from "../../text/names.ts";
import { sorted } from "../../text/strings.ts";
import { decide, holderOf } from "../check/decision.ts";
import type { Fact, FactKind } from "../model/facts.ts";
import { lookUp } from "../model/find.ts";
import { domainsHolding } from "./lists.ts";
import { chainTo } from "../check/nesting.ts";
import { Resolver } from "../check/resolver.ts";
import { ALL } from "../model/table.ts";

/** One whole chain from a user to an object. */
export interface Allowance {
  /** What `canAccess` says. */
  allowed: true;
  /**
   * The user is in the first, each is nested in the next, and the last holds
   * the right. Empty for a grant.
   */
  domains: string[];
  /**
   * The object has the first, each is nested in the next, and the right is on
   * the last. Empty for a grant.
   */
  types: string[];
  /** The pattern that gives the object the first type, if one does. */
  pattern?: string;
  /** The chain as facts, if it is a grant, has an end or is for all operations. */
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

type Question = [operation: string, user: string, object: string];

/** Runs the decision, and retraces its way. */
export function explain(
  resolver: Resolver,
  ...question: Question
): Explanation {
  const [operation, user, object] = question;
  const { by, facts, ...chain } = retrace(resolver, question);
  if (by === "right" || by === "grant") {
    const isPlain = by === "right" && !facts.some((f) => f.all || f.until);
    return { allowed: true, ...chain, ...!isPlain && { facts } };
  }
  const holders = sorted(domainsHolding(resolver, operation, object));
  const types = sorted(resolver.targetOf(object).types);
  const domains = sorted(resolver.reachOfUser(user).keys());
  const denial = (missing: Denial["missing"], facts?: Fact[]): Denial => (
    { allowed: false, missing, domains, types, holders, ...facts && { facts } }
  );
  if (!question.every(isName)) return denial("name");
  if (resolver.tables.users.get(user) === undefined) return denial("user");
  if (by) return denial(by, facts);

  const once = retrace(new Resolver(resolver.stored, -Infinity), question);
  const expired = once.facts.filter(({ until }) =>
    until && +until <= resolver.clock.now
  );
  if (once.by !== "denial" && expired.length > 0) {
    return denial("expiry", expired);
  }
  if (types.length === 0) return denial("type");
  return denial(holders.length === 0 ? "right" : "membership");
}

/** The facts of a chain of domains and types, from the user to the object. */
export function linksOf(
  [operation, user, object]: Question,
  { domains, types, pattern }: Omit<Allowance, "allowed">,
  kind: FactKind = "right",
): Fact[] {
  const nestings = (kind: FactKind, chain: string[]): Fact[] =>
    chain.slice(1).map((outer, at) => ({ kind, names: [chain[at]!, outer] }));
  return [
    { kind: "membership", names: [user, domains[0]!] },
    ...nestings("domainNesting", domains),
    { kind, names: [operation, domains.at(-1)!, types.at(-1)!] },
    ...nestings("typeNesting", types).reverse(),
    {
      kind: pattern ? "pattern" : "assignment",
      names: [pattern ?? object, types[0]!],
    },
  ];
}

function retrace(
  resolver: Resolver,
  question: Question,
): Omit<Allowance, "allowed"> & {
  by: ReturnType<typeof decide>;
  facts: Fact[];
} {
  const [operation, user, object] = question;
  const { tables } = resolver;
  const [subject, target] = [
    resolver.subjectOf(user),
    resolver.targetOf(object),
  ];
  const by = decide(subject, user, operation, target);
  const stated = ({ kind, names }: Fact): Fact =>
    lookUp(tables, { kind, names }) ??
      lookUp(tables, { kind, names: names.with(0, ALL) })!;
  if (by !== "right" && by !== "denial") {
    const facts = by
      ? [stated({ kind: by, names: by === "grant" ? question : [user] })]
      : [];
    return { by, domains: [], types: [], facts };
  }

  const isDenial = by === "denial";
  const reach = resolver.reachOfObject(object, isDenial);
  const holder = holderOf(
    isDenial ? subject.denials : subject.rights,
    operation,
    [...reach.keys()],
  )!;
  const type = reach.keys().find((type) =>
    holderOf([holder], operation, [type])
  )!;
  const types = chainTo(reach, type);
  const pattern = !tables.objects.get(object)?.has(types[0]!) &&
    resolver.patternsOf(object, isDenial)
      .find((pattern) => tables.patterns.get(pattern)!.has(types[0]!));
  const domains = chainTo(resolver.reachOfUser(user), holder.domain);
  const chain = { domains, types, ...pattern && { pattern } };
  return { by, ...chain, facts: linksOf(question, chain, by).map(stated) };
}
