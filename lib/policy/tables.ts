/** The policy as data: seven tables, in which each fact stands once. */
import { sorted } from "../text.ts";

/** The usual row. */
export type Names = ReadonlySet<string>;

/** What one domain may do: the types for each operation. */
export type Rights = ReadonlyMap<string, Names>;

/** What each table holds under a name. */
export interface Rows {
  /** A user's password hash, or null while the user cannot log in. */
  users: string | null;
  /** A user's domains. Never empty. */
  memberships: Names;
  /** Every domain, with the domains that it is nested in. */
  domains: Names;
  /** An object's types. Never empty. */
  objects: Names;
  /** The types that a pattern gives. Never empty. */
  patterns: Names;
  /** Every type, with the types that it is nested in. */
  types: Names;
  /** A domain's rights. Never empty, and neither is any set in it. */
  access: Rights;
}

/** The name of a table. */
export type TableName = keyof Rows;

/** A row of any table. */
export type AnyRow = Rows[TableName];

/** The tables, in the order of the state file. */
export const TABLE_NAMES: readonly TableName[] = [
  "users",
  "memberships",
  "domains",
  "objects",
  "patterns",
  "types",
  "access",
];

/** Rows by name, in any order. A plain `Map` is one. */
export interface Table<Row> extends Iterable<[string, Row]> {
  get(name: string): Row | undefined;
  /** A shorter scan: at least the rows in which one of the names occurs. */
  mentioning?(names: Names): Iterable<[string, Row]>;
}

/** A whole policy. */
export type Tables = { readonly [T in TableName]: Table<Rows[T]> };

/** A whole policy in memory. */
export type Maps = { [T in TableName]: Map<string, Rows[T]> };

/** One value for each table. The caller vouches for the type of each. */
export function perTable<Result extends Record<TableName, unknown>>(
  make: (table: TableName) => unknown,
): Result {
  return Object.fromEntries(
    TABLE_NAMES.map((table) => [table, make(table)]),
  ) as Result;
}

/** The rows that may mention one of the names, by the quickest scan. */
export function mentioning<Row>(
  table: Table<Row>,
  names: Names,
): Iterable<[string, Row]> {
  return names.size === 0 ? [] : table.mentioning?.(names) ?? table;
}

/** The names of the rows that hold one of the members. */
export function holding(table: Table<Names>, members: Names): string[] {
  const names = [];
  for (const [name, row] of mentioning(table, members)) {
    if (!row.isDisjointFrom(members)) names.push(name);
  }
  return names;
}

/** The names of all the rows. */
export function namesIn(table: Table<unknown>): string[] {
  return Array.from(table, ([name]) => name);
}

/** All the rows, by name. */
export function sortedRows<Row>(table: Table<Row>): [string, Row][] {
  const rows = new Map(table);
  return sorted(rows.keys()).map((name) => [name, rows.get(name) as Row]);
}
