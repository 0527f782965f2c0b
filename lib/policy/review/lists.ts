/**
 * Who may do what. Each look-up gathers its candidates by the quickest scan, and
 * leaves any exception among them to the decision.
 */
import { isName } from "../../text/names.ts";
import { sorted } from "../../text/strings.ts";
import { type Holder, holderOf } from "../check/decision.ts";
import { below } from "../check/nesting.ts";
import { overlapping, PatternIndex } from "../check/pattern.ts";
import { holderFor, type Resolver } from "../check/resolver.ts";
import type { Names, Rules } from "../model/table.ts";
import { ALL, holding, isEmpty, mentioning, namesIn } from "../model/table.ts";

/** The objects that have a type by name, or a grant. */
export function knownObjects({ tables }: Resolver): string[] {
  const known = namesIn(tables.objects);
  if (isEmpty(tables.grants)) return known;
  for (const [object, row] of tables.grants) {
    if (!isEmpty(row)) known.push(object);
  }
  return [...new Set(known)];
}

/** The domains that themselves hold the operation on the object. */
export function domainsHolding(
  resolver: Resolver,
  operation: string,
  object: string,
): string[] {
  const { types } = resolver.targetOf(object);
  const rows = mentioning(
    resolver.tables.access,
    new Set(isName(operation) ? types : []),
  );
  const domains = [];
  for (const [domain, rules] of rows) {
    if (holderOf([holderFor(domain, rules)], operation, types)) {
      domains.push(domain);
    }
  }
  return domains;
}

/** The known objects that have one of the types, by name or by pattern. */
export function objectsOf(
  { tables }: Resolver,
  types: Names,
  forDenial: boolean = false,
): Set<string> {
  const giving = holding(tables.patterns, types);
  if (giving.length === 0) return new Set(holding(tables.objects, types));
  const index = new PatternIndex(giving);
  const matches = (object: string): boolean =>
    index.matching(object, forDenial).length > 0;
  const found = new Set<string>();
  for (const [object, own] of tables.objects) {
    if (!own.isDisjointFrom(types) || matches(object)) found.add(object);
  }
  for (const [object, row] of tables.grants) {
    if (matches(object) && !isEmpty(row)) found.add(object);
  }
  return found;
}

/** Each user who may do the operation on the object. */
export function usersAllowed(
  resolver: Resolver,
  operation: string,
  object: string,
): string[] {
  const { denials, domains, memberships, suspended } = resolver.tables;
  const holders = new Set(domainsHolding(resolver, operation, object));
  const members = holding(memberships, below(domains, holders));
  const granted = namesFor(resolver.targetOf(object).grants, operation);
  if (granted.length === 0 && isEmpty(denials) && isEmpty(suspended)) {
    return members;
  }
  return [...new Set(members.concat(granted))]
    .filter((user) => resolver.allows(operation, user, object));
}

/** Each known object on which the user may do the operation. */
export function objectsAllowed(
  resolver: Resolver,
  operation: string,
  user: string,
): string[] {
  const { rights, denials, suspended } = resolver.subjectOf(user);
  if (suspended || !isName(user)) return [];
  const found = objectsOf(resolver, typesUnder(resolver, rights, operation));
  for (
    const [object, row] of mentioning(resolver.tables.grants, new Set([user]))
  ) {
    if (namesFor(row, operation).includes(user)) found.add(object);
  }
  return [...found].filter((object) =>
    denials.length === 0 || resolver.allows(operation, user, object)
  );
}

/** The patterns that give the user the operation, unless a denial takes it. */
export function patternsAllowed(
  resolver: Resolver,
  operation: string,
  user: string,
): { whole: string[]; partly: string[] } {
  const { objects, patterns } = resolver.tables;
  const { rights, denials } = resolver.subjectOf(user);
  const open = holding(patterns, typesUnder(resolver, rights, operation));
  const denied = typesUnder(
    resolver,
    open.length > 0 ? denials : [],
    operation,
  );
  const closed = new Set(holding(patterns, denied));
  const left = open.filter((pattern) => !closed.has(pattern));
  const cut = overlapping(left, [...closed]);
  const index = new PatternIndex(denied.size > 0 ? left : []);
  for (const object of holding(objects, denied)) {
    for (const pattern of index.matching(object)) cut.add(pattern);
  }
  return {
    whole: left.filter((pattern) => !cut.has(pattern)),
    partly: [...cut],
  };
}

/** The named operations that the user may do on the object. */
export function operationsAllowed(
  resolver: Resolver,
  user: string,
  object: string,
): string[] {
  const operations = operationsAround(resolver, user, object);
  if (allowsOthers(resolver, user, object)) {
    for (const name of namedOperations(resolver)) operations.add(name);
  }
  return sorted(operations).filter((name) =>
    resolver.allows(name, user, object)
  );
}

/** The operations of all rights, denials and grants, with repeats. */
export function* namedOperations({ tables }: Resolver): Generator<string> {
  for (const table of [tables.access, tables.denials, tables.grants]) {
    for (const [, row] of table) for (const [name] of row) yield name;
  }
}

/** Whether the user may do an operation that the policy never names. */
export function allowsOthers(
  resolver: Resolver,
  user: string,
  object: string,
): boolean {
  const named = operationsAround(resolver, user, object);
  let other = 0;
  while (named.has(`${other}`)) other++;
  return resolver.allows(`${other}`, user, object);
}

/** The operations named by the rules that bear on the user or the object. */
export function operationsAround(
  resolver: Resolver,
  user: string,
  object: string,
): Set<string> {
  const { rights, denials } = resolver.subjectOf(user);
  return new Set([
    ...[...rights, ...denials].flatMap(({ rules }) => namesIn(rules)),
    ...namesIn(resolver.targetOf(object).grants ?? new Map()),
  ]);
}

/** The types that the holders' rules for the operation cover. */
function typesUnder(
  resolver: Resolver,
  holders: readonly Holder[],
  operation: string,
): Names {
  const named = holders.flatMap(({ rules }) => namesFor(rules, operation));
  return below(resolver.tables.types, new Set(named));
}

function namesFor(row: Rules | undefined, operation: string): string[] {
  if (!row || !isName(operation)) return [];
  return [...row.get(operation) ?? [], ...row.get(ALL) ?? []];
}
