import type { AnyRow, TableName, Tables } from "../../policy/model/facts.ts";
import { perTable, TABLES } from "../../policy/model/facts.ts";
import { Overlay } from "../../policy/model/overlay.ts";
import type { Held } from "../store.ts";
import { MemoryTable } from "./memory_table.ts";

/** New rows by name; `undefined` for one that is deleted. */
type Changes = ReadonlyMap<string, AnyRow | undefined>;

/**
 * One table as it was between two commits. While it is held, each later commit
 * first hands it the rows that it replaces, so a snapshot costs no copy.
 */
class Generation extends Overlay<AnyRow> {
  holds = 0;
}

/** A table, and the generations of it that are in use. */
class VersionedTable {
  readonly #table: MemoryTable;
  /** Weak, so that a snapshot which is never disposed of can still be collected. */
  readonly #earlier = new Set<WeakRef<Generation>>();
  latest: Generation;

  constructor(table: MemoryTable) {
    this.#table = table;
    this.latest = new Generation(table, table.hasEnds);
  }

  change(rows: Changes): void {
    if (this.latest.holds > 0) this.#earlier.add(new WeakRef(this.latest));
    for (const reference of this.#earlier) {
      const generation = reference.deref();
      if (generation && generation.holds > 0) {
        this.#keepOldRows(generation, rows);
      } else this.#earlier.delete(reference);
    }
    for (const [name, row] of rows) this.#table.set(name, row);
    this.latest = new Generation(this.#table, this.#table.hasEnds);
  }

  #keepOldRows(generation: Generation, rows: Changes): void {
    for (const name of rows.keys()) {
      if (!generation.changes.has(name)) {
        generation.set(name, this.#table.get(name));
      }
    }
  }
}

/** A table of each name, without rows. */
export function emptyTables(): Record<TableName, MemoryTable> {
  return perTable(() => new MemoryTable());
}

/** A whole policy in memory. */
export class MemoryTables {
  readonly #tables: Record<TableName, VersionedTable>;
  #latest: Record<TableName, Generation>;

  /** It takes the tables over: from now on, only {@link change} may alter them. */
  constructor(tables: Record<TableName, MemoryTable> = emptyTables()) {
    this.#tables = perTable((name) => new VersionedTable(tables[name]));
    this.#latest = perTable((name) => this.#tables[name].latest);
  }

  /** A new object after every change. */
  get latest(): Tables {
    return this.#latest as unknown as Tables;
  }

  /** The latest tables, which stay as they are until this is disposed of. */
  hold(): Held {
    const generations = Object.values(this.#latest);
    for (const generation of generations) generation.holds++;
    return {
      tables: this.latest,
      [Symbol.dispose]() {
        for (const generation of generations) generation.holds--;
      },
    };
  }

  /** Replaces rows, and deletes those that are `undefined`. */
  change(rowsOf: (table: TableName) => Changes | undefined): void {
    const latest = { ...this.#latest };
    for (const name of TABLES.keys()) {
      const rows = rowsOf(name);
      if (!rows || rows.size === 0) continue;
      this.#tables[name].change(rows);
      latest[name] = this.#tables[name].latest;
    }
    this.#latest = latest;
  }
}
