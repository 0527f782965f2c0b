/**
 * Who may do what. Each list follows the rules backwards to find its candidates,
 * and the resolver decides about them.
 */
import { isName } from "../../text/names.ts";
import { compare, sorted } from "../../text/strings.ts";
import { type Allowing, isAllowed, type Obstacle } from "../check/decision.ts";
import { below } from "../check/nesting.ts";
import { OTHER_OPERATION, type Resolver } from "../check/resolver.ts";
import { holding } from "../model/table.ts";
import { knownOperations, objectsGiven, objectsOf } from "./known.ts";
import { cutBy } from "./overlap.ts";
import {
  covering,
  holdersOf,
  operationsAround,
  rowsHolding,
  typesUnder,
} from "./rules.ts";

/** Which part of a list to give. */
export interface PageOptions {
  /** At most so many names. */
  limit?: number | undefined;
  /** Only names that sort after this one, such as the last of the page before. */
  after?: string | undefined;
}

/** Which objects to list. */
export interface ObjectOptions extends PageOptions {
  /** Only what is nested in this object, at any depth. */
  within?: string | undefined;
}

/** Each user who may do the operation on the object. */
export function usersAllowed(
  resolver: Resolver,
  operation: string,
  object: string,
  options: PageOptions,
): string[] {
  const { denials, domains, memberships, suspended } = resolver.tables;
  const { right, share, grant } = holdersOf(resolver, operation, object);
  const members = holding(memberships, below(domains, [...right, ...share]));
  const candidates = new Set([...members, ...grant]);
  // Resolving a user takes as long as the domains are deep. So the resolver is
  // asked only where something could keep a holder out.
  const isDeniable = rowsHolding(
    denials,
    resolver.typesOf(object, true),
    covering(resolver, operation),
  ).length > 0;
  const allows = (user: string): boolean => {
    const obstacles: Record<Obstacle, boolean> = {
      denial: isDeniable,
      suspension: suspended.get(user) === true,
    };
    const isInDoubt = Object.values(obstacles).includes(true);
    return !isInDoubt || resolver.allows(operation, user, object);
  };
  return pageOf(candidates, allows, options);
}

/** Each known object on which the user may do the operation. */
export function objectsAllowed(
  resolver: Resolver,
  operation: string,
  user: string,
  options: ObjectOptions,
): string[] {
  const { within } = options;
  const outermost = within === undefined
    ? objectsRuled(resolver, operation, user)
    : [within];
  const candidates = below(resolver.tables.parents, outermost);
  if (within !== undefined) candidates.delete(within);
  return pageOf(candidates, resolver.allowsEach(operation, user), options);
}

/** The known objects that one of the user's rights, shares or grants is on. */
function objectsRuled(
  resolver: Resolver,
  operation: string,
  user: string,
): string[] {
  const { tables } = resolver;
  const operations = covering(resolver, operation);
  const domains = new Set(resolver.domainsOf(user));
  const users = new Set([user].filter(isName));
  const types = typesUnder(resolver, "right", operation, user);
  const objects: Record<Allowing, string[]> = {
    right: objectsGiven(tables, types),
    share: rowsHolding(tables.shares, domains, operations),
    grant: rowsHolding(tables.grants, users, operations),
  };
  return objects.right.concat(objects.share, objects.grant);
}

/** The allowed candidates on one page, sorted. */
function pageOf(
  candidates: Set<string>,
  allows: (name: string) => boolean,
  { limit, after }: PageOptions,
): string[] {
  let names = [...candidates];
  if (after !== undefined) names = names.filter((n) => compare(n, after) > 0);
  // Folders come before their contents here, which is the cheapest order to check.
  if (limit === undefined) return sorted(names.filter(allows));
  return sorted(names).values().filter(allows).take(limit).toArray();
}

/**
 * The patterns that give the user the operation and are not denied themselves:
 * those that no denial touches, and those that one may cut into.
 */
export function patternsAllowed(
  resolver: Resolver,
  operation: string,
  user: string,
): { whole: string[]; partly: string[] } {
  const { tables } = resolver;
  if (tables.patterns.size === 0) return { whole: [], partly: [] };
  const allowedTypes = typesUnder(resolver, "right", operation, user);
  const allowed = holding(tables.patterns, allowedTypes);
  if (allowed.length === 0) return { whole: [], partly: [] };

  const deniedTypes = typesUnder(resolver, "denial", operation, user);
  const denied = new Set(holding(tables.patterns, deniedTypes));
  const left = allowed.filter((pattern) => !denied.has(pattern));
  const cut = cutBy(left, denied, objectsOf(tables, deniedTypes, true));
  return {
    whole: sorted(left.filter((pattern) => !cut.has(pattern))),
    partly: sorted(cut),
  };
}

/**
 * The known operations that the user may do on the object. The resolver is asked
 * about the rules that name an operation itself, and each answer then extends to
 * all that is nested in it. Asking about the roles of each would take a long chain
 * of roles the square of its length.
 */
export function operationsAllowed(
  resolver: Resolver,
  user: string,
  object: string,
): string[] {
  const { tables } = resolver;
  const allowed = [];
  const denied = [];
  for (const operation of operationsAround(resolver, user, object)) {
    const verdict = resolver.decideWithoutRoles(operation, user, object);
    if (isAllowed(verdict)) allowed.push(operation);
    else if (verdict === "denial") denied.push(operation);
  }
  const open = resolver.allows(OTHER_OPERATION, user, object)
    ? knownOperations(tables)
    : below(tables.operations, allowed);
  return sorted(open.difference(below(tables.operations, denied)));
}
