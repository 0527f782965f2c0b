/** What the rules need of a table, wherever it is kept. */

/** The usual row: a set of names, which are called its members. */
export interface Names extends ReadonlySet<string> {
  /** When a member expires, in milliseconds, for those that do. */
  readonly ends?: ReadonlyMap<string, number> | undefined;
}

/** Stands for all operations in a row of rules. No operation has this name. */
export const ALL = "";

/** A row of rules, such as a domain's rights: the members for each operation. */
export type Rules = Table<Names>;

/** Whether a row of any table is a row of rules. */
export function isRules(row: unknown): row is Rules {
  return typeof row === "object" && row !== null && "get" in row;
}

/** Finds the patterns that match a name. */
export interface Matcher {
  /** With `forDenial`, wildcards also match a name with a `.` or `..` segment. */
  matching(name: string, forDenial: boolean): string[];
}

/**
 * Rows by name, in any order. A plain `Map` is one. All that is optional only
 * makes it quicker.
 */
export interface Table<Row> extends Iterable<[string, Row]> {
  get(name: string): Row | undefined;
  /** Whether some row may have an end. A table that has ends must say so. */
  readonly hasEnds?: boolean;
  /** How many rows it has, if that is known. */
  readonly size?: number | undefined;
  /** Whether {@link get} is so slow that many are better served by one scan. */
  readonly isSlow?: boolean;
  /** If it is sorted: the names in order, from the least that is no smaller. */
  namesFrom?(least: string): Iterator<string>;
  /** If its rows are named by patterns: an index of them that it keeps itself. */
  matcher?(): Matcher;
  /**
   * For a table of rules: every operation that its rows name, and perhaps others.
   * It gives `undefined` if it has no index.
   */
  operations?(): Iterable<string> | undefined;
  /**
   * At least the rows that hold one of the names, as a member or an operation,
   * and each of them once.
   */
  mentioning?(names: Names): Iterable<[string, Row]>;
  /** Exactly the names of the rows with one of the members, if an index has them. */
  holding?(members: Names): Iterable<string> | undefined;
  /**
   * At least the rows whose own name, or one of whose members, starts with one
   * of the prefixes, and each of them once. No prefix is empty.
   */
  startingWith?(
    prefixes: readonly string[],
    where: "name" | "member",
  ): Iterable<[string, Row]>;
}

/** At least the rows that hold one of the names, found the quickest way. */
export function mentioning<Row>(
  table: Table<Row>,
  names: Names,
): Iterable<[string, Row]> {
  if (names.size === 0 || table.size === 0) return [];
  return table.mentioning?.(names) ?? table;
}

/** As {@link Table.startingWith}, for any table and any prefixes. */
export function startingWith<Row>(
  table: Table<Row>,
  prefixes: readonly string[],
  where: "name" | "member",
): Iterable<[string, Row]> {
  if (prefixes.length === 0 || table.size === 0) return [];
  if (prefixes.includes("")) return table;
  return table.startingWith?.(prefixes, where) ?? table;
}

/** The names of the rows that hold one of the members. */
export function holding(table: Table<Names>, members: Names): string[] {
  if (members.size === 0 || table.size === 0) return [];
  const known = table.holding?.(members);
  if (known) return [...known];
  const names = [];
  for (const [name, row] of mentioning(table, members)) {
    if (!row.isDisjointFrom(members)) names.push(name);
  }
  return names;
}

/** Whether the table has no rows. */
export function isEmpty(table: Table<unknown>): boolean {
  if (table.size !== undefined) return table.size === 0;
  return table[Symbol.iterator]().next().done === true;
}

/** The names of all the rows. */
export function namesIn(table: Table<unknown>): string[] {
  return Array.from(table, ([name]) => name);
}
