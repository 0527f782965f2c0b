/** The chain of facts that leads from a user to an object, through one rule. */
import type { Verdict } from "../check/decision.ts";
import { above, chainTo, type Reach } from "../check/nesting.ts";
import type { Resolver } from "../check/resolver.ts";
import type { Fact, KindOf } from "../model/facts.ts";
import { KINDS } from "../model/facts.ts";
import { lookUp } from "../model/find.ts";
import { ALL, type Rules, type Table } from "../model/table.ts";
import { covering } from "./rules.ts";

/** The three names of a check. */
export type Question = [operation: string, user: string, object: string];

/** The way through domains and types. Each name is nested in the next. */
interface Route {
  domains: string[];
  types: string[];
  /** The pattern that gives the first type, if one does. */
  pattern?: string;
}

/** A route, and all the facts along it. */
export interface Chain extends Route {
  facts: Fact[];
}

/** The facts that make a verdict what it is. */
export function chainFor(
  resolver: Resolver,
  question: Question,
  verdict: Verdict,
): Chain {
  const [, user] = question;
  switch (verdict) {
    case undefined:
      return { domains: [], types: [], facts: [] };
    case "suspension":
      return {
        domains: [],
        types: [],
        facts: [{ kind: verdict, names: [user] }],
      };
    case "right":
    case "denial":
      return asStored(resolver, chainToType(resolver, question, verdict));
    case "share":
    case "grant":
      return asStored(resolver, chainToObject(resolver, question, verdict));
  }
}

/** The facts along the route of a right that has no role and no folder in it. */
export function linksOf(
  [operation, user, object]: Question,
  route: Route,
): Fact[] {
  const { domains, types } = route;
  return [
    ...linksToDomain(user, domains),
    { kind: "right", names: [operation, domains.at(-1)!, types.at(-1)!] },
    ...linksFromType(route, object),
  ];
}

function chainToType(
  resolver: Resolver,
  [operation, user, object]: Question,
  kind: "right" | "denial",
): Chain {
  const forDenial = kind === "denial";
  const domainReach = resolver.reachOfUser(user);
  const objectReach = resolver.reachOfObject(object, forDenial);
  /** For each type that is given directly, the nearest object that is given it. */
  const givenTo = new Map<string, string>();
  for (const name of objectReach.keys()) {
    for (const type of resolver.ownTypesOf(name, forDenial)) {
      if (!givenTo.has(type)) givenTo.set(type, name);
    }
  }
  const typeReach = above(resolver.tables.types, givenTo.keys());
  const rule = firstRule(resolver, kind, operation, domainReach, typeReach);

  const route: Route = {
    domains: chainTo(domainReach, rule.row),
    types: chainTo(typeReach, rule.member),
  };
  const type = route.types[0]!;
  const typed = givenTo.get(type)!;
  const { objects, patterns } = resolver.tables;
  if (!objects.get(typed)?.has(type)) {
    route.pattern = resolver.patternsOf(typed, forDenial)
      .find((pattern) => patterns.get(pattern)!.has(type))!;
  }
  const facts: Fact[] = [
    ...linksToDomain(user, route.domains),
    { kind, names: [rule.operation, rule.row, rule.member] },
    ...linksFromRole(resolver, rule.operation, operation),
    ...linksFromType(route, typed),
    ...linksInwards("objectNesting", chainTo(objectReach, typed)),
  ];
  return { ...route, facts };
}

function chainToObject(
  resolver: Resolver,
  [operation, user, object]: Question,
  kind: "share" | "grant",
): Chain {
  const objectReach = resolver.reachOfObject(object);
  const holders: Reach = kind === "share"
    ? resolver.reachOfUser(user)
    : new Map([[user, undefined]]);
  const rule = firstRule(resolver, kind, operation, objectReach, holders);
  const domains = kind === "share" ? chainTo(holders, rule.member) : [];
  const facts: Fact[] = [
    ...linksToDomain(user, domains),
    { kind, names: [rule.operation, rule.member, rule.row] },
    ...linksFromRole(resolver, rule.operation, operation),
    ...linksInwards("objectNesting", chainTo(objectReach, rule.row)),
  ];
  return { domains, types: [], facts };
}

/** The nearest rule of the kind that the resolver has said to apply. */
function firstRule(
  resolver: Resolver,
  kind: KindOf<"rule">,
  asked: string,
  rows: Reach,
  members: Reach,
): { row: string; operation: string; member: string } {
  const table = resolver.tables[KINDS[kind].table] as Table<Rules>;
  const operations = covering(resolver, asked);
  for (const row of rows.keys()) {
    const rules = table.get(row);
    if (!rules) continue;
    const named = operations.filter((operation) => rules.get(operation));
    for (const member of members.keys()) {
      const operation = named.find((each) => rules.get(each)!.has(member));
      if (operation !== undefined) return { row, operation, member };
    }
  }
  throw new Error(`a ${kind} decides, but none is found`);
}

function linksToDomain(user: string, domains: string[]): Fact[] {
  if (domains.length === 0) return [];
  return [
    { kind: "membership", names: [user, domains[0]!] },
    ...linksInwards("domainNesting", domains).reverse(),
  ];
}

function linksFromRole(
  resolver: Resolver,
  role: string,
  asked: string,
): Fact[] {
  if (role === ALL) return [];
  const reach = above(resolver.tables.operations, [asked]);
  return linksInwards("operationNesting", chainTo(reach, role));
}

function linksFromType({ types, pattern }: Route, object: string): Fact[] {
  const given: Fact = pattern === undefined
    ? { kind: "assignment", names: [object, types[0]!] }
    : { kind: "pattern", names: [pattern, types[0]!] };
  return [...linksInwards("typeNesting", types), given];
}

/** The nestings of names that are each nested in the next, the outermost first. */
function linksInwards(kind: KindOf<"nesting">, names: string[]): Fact[] {
  return names.slice(1)
    .map((outer, at): Fact => ({ kind, names: [names[at]!, outer] }))
    .reverse();
}

/** Gives each fact its end. The step from a name to its alias is no fact, and goes. */
function asStored({ tables }: Resolver, chain: Chain): Chain {
  const facts = chain.facts.flatMap((fact) => lookUp(tables, fact) ?? []);
  return { ...chain, facts };
}
