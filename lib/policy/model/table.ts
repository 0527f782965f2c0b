/** What the rules need of a table, wherever it is kept. */

/** The usual row. */
export interface Names extends ReadonlySet<string> {
  /** When a name stops counting, in milliseconds, for those that do. */
  readonly ends?: ReadonlyMap<string, number> | undefined;
}

/** Stands for all operations in a row of rights. No operation has this name. */
export const ALL = "";

/** A row of rights: the names for each operation. */
export type Rules = Table<Names>;

/** Rows by name, in any order. A plain `Map` is one. */
export interface Table<Row> extends Iterable<[string, Row]> {
  get(name: string): Row | undefined;
  /** Whether some row may have an end. */
  readonly hasEnds?: boolean;
  /** How many rows it has, if that is known. */
  readonly size?: number;
  /** An object that is replaced whenever a row changes. */
  readonly edition?: object;
  /** If it is sorted: the names in order, from the least that is no smaller. */
  namesFrom?(least: string): Iterator<string>;
  /** Whether {@link get} is so slow that many are better served by one scan. */
  readonly isSlow?: boolean;
  /**
   * At least the rows that hold one of the names, as a member or an operation,
   * and each of them once.
   */
  mentioning?(names: Names): Iterable<[string, Row]>;
  /**
   * At least the rows whose own name, or one of whose members, starts with one
   * of the prefixes, and each of them once. No prefix is empty.
   */
  startingWith?(
    prefixes: readonly string[],
    where: "name" | "member",
  ): Iterable<[string, Row]>;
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

/** Whether the table has no rows. */
export function isEmpty(table: Table<unknown>): boolean {
  return table.size === undefined
    ? table[Symbol.iterator]().next().done === true
    : table.size === 0;
}

/** The names of all the rows. */
export function namesIn(table: Table<unknown>): string[] {
  return Array.from(table, ([name]) => name);
}
