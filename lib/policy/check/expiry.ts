/**
 * The tables at one moment. A fact may have an end, which is the time at which it
 * expires. It stays stored after that, and is hidden here.
 */
import { getOrInsert } from "../../collections/maps.ts";
import { type AnyRow, perTable, type Tables } from "../model/facts.ts";
import type { Names, Table } from "../model/table.ts";
import { isRules, mentioning, startingWith } from "../model/table.ts";

/** Whether any fact in the tables may have an end. */
export function hasEnds(tables: Tables): boolean {
  return Object.values(tables).some((table) => table.hasEnds);
}

/** Whether some fact in the row has an end. */
export function rowHasEnds(row: AnyRow | undefined): boolean {
  if (!row || typeof row !== "object") return false;
  if (!isRules(row)) return row.ends !== undefined;
  for (const [, names] of row) if (names.ends) return true;
  return false;
}

/** Whether a row of names or of rules has a fact that has not expired. */
export function hasUnexpired(
  row: AnyRow | undefined,
  clock: { now: number },
): boolean {
  if (!row || typeof row !== "object") return false;
  if (isRules(row)) {
    return Iterator.from(row).some(([, names]) => hasUnexpired(names, clock));
  }
  return row.values().some((name) => {
    const end = row.ends?.get(name);
    return end === undefined || end > clock.now;
  });
}

/** A moment, and for how long what was read at it stays true. */
export class Clock {
  #now: number | undefined;
  /** The first end still to come among the rows that were read. */
  #nextEnd = Infinity;
  /** Each row with ends that was read, and what is left of it. */
  #unexpired: WeakMap<Names, Names | undefined> | undefined;

  /** Without a time, it reads the system's when it meets the first end. */
  constructor(now?: number) {
    this.#now = now;
  }

  get now(): number {
    return this.#now ??= Date.now();
  }

  /** Moves to the present. Says whether all that was read still holds. */
  tick(): boolean {
    const before = this.#now ?? 0;
    this.#now = Date.now();
    return before <= this.#now && this.#now < this.#nextEnd;
  }

  /** Drops what was worked out from rows. */
  forget(): void {
    this.#nextEnd = Infinity;
    this.#unexpired = undefined;
  }

  /** The tables without what has expired. They are the same if nothing has an end. */
  tablesOf(stored: Tables): Tables {
    if (!hasEnds(stored)) return stored;
    return perTable((name) =>
      stored[name].hasEnds
        ? new UnexpiredTable(stored[name], this)
        : stored[name]
    );
  }

  /** The row without what has expired. A row of rules stays, even if it is empty. */
  rowOf(row: AnyRow | undefined): AnyRow | undefined {
    if (!row || typeof row !== "object") return row;
    if (isRules(row)) {
      // A long row of a file is no `Map`, and looking for its ends would parse it.
      const isPermanent = row instanceof Map && !rowHasEnds(row);
      return isPermanent ? row : new UnexpiredTable(row, this) as AnyRow;
    }
    if (!row.ends) return row;
    this.#unexpired ??= new WeakMap();
    return getOrInsert(this.#unexpired, row, () => this.#withoutExpired(row));
  }

  #withoutExpired(row: Names): Names | undefined {
    const expired = new Set<string>();
    for (const [name, end] of row.ends!) {
      if (end <= this.now) expired.add(name);
      else this.#nextEnd = Math.min(this.#nextEnd, end);
    }
    if (expired.size === 0) return row;
    if (expired.size === row.size) return undefined;
    return Object.assign(row.difference(expired), { ends: row.ends });
  }
}

/** A table, or a row of rules, without what has expired. */
class UnexpiredTable implements Table<AnyRow> {
  readonly #stored: Table<AnyRow>;
  readonly #clock: Clock;

  constructor(stored: Table<AnyRow>, clock: Clock) {
    this.#stored = stored;
    this.#clock = clock;
  }

  get(name: string): AnyRow | undefined {
    return this.#clock.rowOf(this.#stored.get(name));
  }

  [Symbol.iterator](): Iterator<[string, AnyRow]> {
    return this.#unexpired(this.#stored);
  }

  mentioning(names: Names): Iterable<[string, AnyRow]> {
    return this.#unexpired(mentioning(this.#stored, names));
  }

  startingWith(
    prefixes: readonly string[],
    where: "name" | "member",
  ): Iterable<[string, AnyRow]> {
    return this.#unexpired(startingWith(this.#stored, prefixes, where));
  }

  operations(): Iterable<string> | undefined {
    return this.#stored.operations?.();
  }

  *#unexpired(rows: Iterable<[string, AnyRow]>): Generator<[string, AnyRow]> {
    for (const [name, stored] of rows) {
      const row = this.#clock.rowOf(stored);
      if (row !== undefined) yield [name, row];
    }
  }
}
