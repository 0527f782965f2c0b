/**
 * The objects and operations that a policy knows. Neither is declared: one is
 * known while some fact names it.
 */
import { below } from "../check/nesting.ts";
import { PatternIndex, prefixOf } from "../check/pattern.ts";
import { aliasesOf, doubledPrefixes } from "../check/slashes.ts";
import type { AnyRow, Tables } from "../model/facts.ts";
import { KINDS, kindsOf, OBJECT_KINDS } from "../model/facts.ts";
import type { Names, Rules, Table } from "../model/table.ts";
import {
  ALL,
  holding,
  isEmpty,
  mentioning,
  startingWith,
} from "../model/table.ts";

/** The known objects; with `prefixes`, at least those that start with one. */
export function knownObjects(
  tables: Tables,
  prefixes: readonly string[] = [""],
): Set<string> {
  const known = new Set<string>();
  for (const kind of OBJECT_KINDS) {
    const table: Table<AnyRow> = tables[KINDS[kind].table];
    for (const [object, row] of startingWith(table, prefixes, "name")) {
      // A row of rules is empty once all of them have expired.
      if (!isEmpty(row as Rules)) known.add(object);
    }
  }
  for (const [, folders] of startingWith(tables.parents, prefixes, "member")) {
    for (const folder of folders) known.add(folder);
  }
  return known;
}

/**
 * The known objects that are given one of the types themselves, by name or by a
 * pattern. With `forDenial`, also those that a pattern matches for denials only.
 */
export function objectsGiven(
  tables: Tables,
  types: Names,
  forDenial: boolean = false,
): string[] {
  const found = holding(tables.objects, types);
  const patterns = holding(tables.patterns, types);
  if (patterns.length === 0) return found;

  const index = new PatternIndex(patterns);
  const matches = (name: string): boolean =>
    index.matching(name, forDenial).length > 0;
  const prefixes = patterns.map(prefixOf);
  const doubled = forDenial ? prefixes.flatMap(doubledPrefixes) : [];
  for (const object of knownObjects(tables, [...prefixes, ...doubled])) {
    if (matches(object) || forDenial && aliasesOf(object).some(matches)) {
      found.push(object);
    }
  }
  return found;
}

/**
 * The objects, and the known ones that inherit from them: all that is nested in
 * them, and with `forDenial` all that has one of them as an alias.
 */
export function withHeirs(
  tables: Tables,
  objects: Iterable<string>,
  forDenial: boolean = false,
): Set<string> {
  const found = below(tables.parents, objects);
  if (!forDenial) return found;
  const prefixes = new Set(found.values().flatMap(doubledPrefixes));
  const doubled = [...knownObjects(tables, [...prefixes])].filter((object) =>
    !found.has(object) && aliasesOf(object).some((alias) => found.has(alias))
  );
  if (doubled.length === 0) return found;
  return withHeirs(tables, [...found, ...doubled], true);
}

/** The known objects that have one of the types, themselves or by inheritance. */
export function objectsOf(
  tables: Tables,
  types: Names,
  forDenial: boolean = false,
): Set<string> {
  return withHeirs(tables, objectsGiven(tables, types, forDenial), forDenial);
}

/** The operations that some rule or some role names. */
export function knownOperations(tables: Tables): Set<string> {
  const known = new Set<string>();
  for (const kind of kindsOf("rule")) {
    const table = tables[KINDS[kind].table] as Table<Rules>;
    for (const operation of operationsIn(table)) known.add(operation);
  }
  for (const [inner, roles] of tables.operations) {
    known.add(inner);
    for (const role of roles) known.add(role);
  }
  known.delete(ALL);
  return known;
}

/** The operations that the rules of one table name, {@link ALL} among them. */
export function operationsIn(table: Table<Rules>): Iterable<string> {
  const likely = table.operations?.();
  if (likely) {
    return [...likely].filter((operation) =>
      Iterator.from(mentioning(table, new Set([operation])))
        .some(([, row]) => row.get(operation))
    );
  }
  const operations = new Set<string>();
  for (const [, row] of table) {
    for (const [operation] of row) operations.add(operation);
  }
  return operations;
}
