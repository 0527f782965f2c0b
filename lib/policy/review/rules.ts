/** The rules that bear on a user or an object, as leads for the reviews. */
import { isName } from "../../text/names.ts";
import type { Allowing } from "../check/decision.ts";
import { below } from "../check/nesting.ts";
import type { Resolver } from "../check/resolver.ts";
import type { Fact, KindOf } from "../model/facts.ts";
import { KINDS, kindsOf } from "../model/facts.ts";
import { factsNaming, inOrder } from "../model/find.ts";
import type { Names, Rules, Table } from "../model/table.ts";
import { ALL, mentioning } from "../model/table.ts";

/**
 * The operations of the rules that apply to this one: itself, its roles and
 * {@link ALL}. There are none if it cannot be a name.
 */
export function covering(resolver: Resolver, operation: string): string[] {
  if (!isName(operation)) return [];
  return [operation, ...resolver.rolesOf(operation), ALL];
}

/** The members that the named rows have for any of the operations. */
function membersOf(
  table: Table<Rules>,
  rows: Iterable<string>,
  operations: readonly string[],
): Set<string> {
  const members = new Set<string>();
  for (const name of rows) {
    const row = table.get(name);
    if (!row) continue;
    for (const operation of operations) {
      for (const member of row.get(operation) ?? []) members.add(member);
    }
  }
  return members;
}

/** The names of the rows that have one of the members for any of the operations. */
export function rowsHolding(
  table: Table<Rules>,
  members: Names,
  operations: readonly string[],
): string[] {
  const names = [];
  for (const [name, row] of mentioning(table, members)) {
    const holds = operations.some((operation) =>
      row.get(operation)?.isDisjointFrom(members) === false
    );
    if (holds) names.push(name);
  }
  return names;
}

/** The types that the user's rights, or denials, for the operation cover. */
export function typesUnder(
  resolver: Resolver,
  kind: "right" | "denial",
  operation: string,
  user: string,
): Set<string> {
  const { tables } = resolver;
  const types = membersOf(
    kind === "right" ? tables.access : tables.denials,
    resolver.domainsOf(user),
    covering(resolver, operation),
  );
  return below(tables.types, types);
}

/** The domains and users that themselves hold the operation on the object. */
export function holdersOf(
  resolver: Resolver,
  operation: string,
  object: string,
): Record<Allowing, Iterable<string>> {
  const { access, grants, shares } = resolver.tables;
  const operations = covering(resolver, operation);
  const objects = [...resolver.reachOfObject(object).keys()];
  return {
    right: rowsHolding(access, resolver.typesOf(object), operations),
    share: membersOf(shares, objects, operations),
    grant: membersOf(grants, objects, operations),
  };
}

/** The operations named by the rules of the user's domains and of the object. */
export function operationsAround(
  resolver: Resolver,
  user: string,
  object: string,
): Set<string> {
  const domains = resolver.domainsOf(user);
  const objects = [...resolver.reachOfObject(object).keys()];
  const rowNames: Record<KindOf<"rule">, readonly string[]> = {
    right: domains,
    denial: domains,
    share: objects,
    grant: objects,
  };
  const operations = new Set<string>();
  for (const kind of kindsOf("rule")) {
    const rows = resolver.tables[KINDS[kind].table] as Table<Rules>;
    for (const name of rowNames[kind]) {
      for (const [operation] of rows.get(name) ?? []) operations.add(operation);
    }
  }
  operations.delete(ALL);
  return operations;
}

/** Every grant, share, right and denial on the object, its own or inherited. */
export function rulesOn(resolver: Resolver, object: string): Fact[] {
  const { tables } = resolver;
  const objects = new Set(resolver.reachOfObject(object).keys());
  const rules: Record<KindOf<"rule">, Fact[]> = {
    grant: factsNaming(tables, "grant", "object", objects),
    share: factsNaming(tables, "share", "object", objects),
    right: factsNaming(tables, "right", "type", resolver.typesOf(object)),
    denial: factsNaming(
      tables,
      "denial",
      "type",
      resolver.typesOf(object, true),
    ),
  };
  return Object.values(rules).flatMap((facts) => inOrder(facts));
}
