/** Changes laid over tables that stay as they are until a store commits. */
import type { Rows, TableName, Tables } from "./facts.ts";
import { KINDS, perTable, TABLES } from "./facts.ts";
import { mentioning, type Names, type Table } from "./table.ts";

/** After this many look-ups, one scan is cheaper than going on row by row. */
const BULK_LOOKUPS = 20_000;

/** A policy being changed. */
export type Draft = { readonly [T in TableName]: DraftTable<Rows[T]> };

/** A draft that has no changes yet. */
export function draftOf(tables: Tables): Draft {
  return perTable((table) =>
    new DraftTable<unknown>(tables[table], KINDS[TABLES.get(table)!].ends)
  );
}

/** Takes over the changes of a draft that lies over this one. */
export function absorb(draft: Draft, over: Draft): Draft {
  for (const table of TABLES.keys()) {
    const changes: Map<string, unknown> = draft[table].changes;
    for (const [name, row] of over[table].changes) changes.set(name, row);
  }
  return draft;
}

/** A table being changed. */
export class DraftTable<Row> implements Table<Row> {
  /** The rows that were touched; `undefined` for one that was deleted. */
  readonly changes: Map<string, Row | undefined> = new Map();
  readonly hasEnds: boolean;
  #base: Table<Row>;
  #lookups = 0;

  constructor(base: Table<Row>, hasEnds: boolean = false) {
    this.hasEnds = hasEnds;
    this.#base = base;
  }

  get(name: string): Row | undefined {
    const changed = this.changes.get(name);
    if (changed !== undefined || this.changes.has(name)) return changed;
    if (++this.#lookups === BULK_LOOKUPS && !(this.#base instanceof Map)) {
      this.#base = new Map(this.#base);
    }
    return this.#base.get(name);
  }

  /** Replaces a row. The draft owns it from now on. */
  set(name: string, row: Row): void {
    this.changes.set(name, row);
  }

  delete(name: string): void {
    this.changes.set(name, undefined);
  }

  /** The draft's own copy of a row, made at the first edit, to be mutated. */
  edit<Own extends Row>(name: string, copy: (row?: Row) => Own): Own {
    let own = this.changes.get(name) as Own | undefined;
    if (own === undefined) this.set(name, own = copy(this.get(name)));
    return own;
  }

  [Symbol.iterator](): Iterator<[string, Row]> {
    return this.#over(this.#base);
  }

  mentioning(names: Names): Iterable<[string, Row]> {
    return this.#over(mentioning(this.#base, names));
  }

  *#over(rows: Iterable<[string, Row]>): Generator<[string, Row]> {
    for (const entry of rows) if (!this.changes.has(entry[0])) yield entry;
    for (const [name, row] of this.changes) {
      if (row !== undefined) yield [name, row];
    }
  }
}
