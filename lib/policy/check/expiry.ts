/** The tables at one moment: without the facts that have ended by then. */
import { type AnyRow, perTable, type Tables } from "../model/facts.ts";
import {
  mentioning,
  type Names,
  startingWith,
  type Table,
} from "../model/table.ts";

/** Whether any fact in the tables may have an end. */
export function hasEnds(tables: Tables): boolean {
  return Object.values(tables).some((table) => table.hasEnds);
}

/** A moment, and for how long what was read at it stays true. */
export class Clock {
  #now: number | undefined;
  /** The first end still to come among the rows that were read. */
  #next = Infinity;
  #seen: WeakMap<object, AnyRow | undefined> | undefined;

  /** Without a time, it is read when the first end is met. */
  constructor(now?: number) {
    this.#now = now;
  }

  get now(): number {
    return this.#now ??= Date.now();
  }

  /** Moves to the present. Says whether all that was read still holds. */
  tick(): boolean {
    const [before, now] = [this.#now ?? 0, Date.now()];
    this.#now = now;
    return before <= now && now < this.#next;
  }

  /** Drops what was worked out from rows. */
  forget(): void {
    this.#next = Infinity;
    this.#seen = undefined;
  }

  /** The tables as they are now. */
  tablesOf(stored: Tables): Tables {
    if (!hasEnds(stored)) return stored;
    return perTable((name) =>
      stored[name].hasEnds ? this.#table(stored[name]) : stored[name]
    );
  }

  #table(table: Table<AnyRow>): Table<AnyRow> {
    const live = (rows: Iterable<[string, AnyRow]>) =>
      Iterator.from(rows)
        .map(([name, row]) => [name, this.#row(row)])
        .filter((entry): entry is [string, AnyRow] => entry[1] !== undefined);
    return {
      get: (name) => this.#row(table.get(name)),
      [Symbol.iterator]: () => live(table),
      mentioning: (names) => live(mentioning(table, names)),
      startingWith: (...search) => live(startingWith(table, ...search)),
    };
  }

  /** A row of rights stays, even if nothing is left in it. */
  #row(row: AnyRow | undefined): AnyRow | undefined {
    if (!row || typeof row !== "object") return row;
    if ("get" in row) return this.#table(row) as AnyRow;
    if (!row.ends) return row;
    return (this.#seen ??= new WeakMap()).getOrInsertComputed(
      row,
      () => this.#names(row),
    );
  }

  #names(row: Names): Names | undefined {
    let live: Set<string> | undefined;
    for (const [name, end] of row.ends!) {
      if (end <= this.now) (live ??= new Set(row)).delete(name);
      else this.#next = Math.min(this.#next, end);
    }
    if (!live) return row;
    return live.size > 0 ? Object.assign(live, { ends: row.ends! }) : undefined;
  }
}

/** Whether some fact in the row has an end. */
export function rowHasEnds(row: AnyRow | undefined): boolean {
  if (!row || typeof row !== "object") return false;
  if (!("get" in row)) return row.ends !== undefined;
  for (const [, names] of row) if (names.ends) return true;
  return false;
}
