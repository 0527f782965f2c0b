import { rowHasEnds } from "../../policy/check/expiry.ts";
import type { AnyRow, TableName, Tables } from "../../policy/model/facts.ts";
import { perTable } from "../../policy/model/facts.ts";
import type { Held } from "../store.ts";

/** A table in memory, which knows whether any of its rows has an end. */
class MemoryTable extends Map<string, AnyRow> {
  ending = 0;
  holds = 0;
  edition = {};

  get hasEnds(): boolean {
    return this.ending > 0;
  }
}

type State = Record<TableName, MemoryTable>;

/** A whole policy in memory, which changes in place unless it is held. */
export class MemoryTables {
  #tables = perTable<State>(() => new MemoryTable());

  /** A new object after every change. */
  get latest(): Tables {
    return this.#tables as unknown as Tables;
  }

  hold(): Held {
    const tables = Object.values(this.#tables);
    const count = (step: number) =>
      tables.forEach((table) => table.holds += step);
    count(1);
    return { tables: this.latest, [Symbol.dispose]: () => count(-1) };
  }

  /** Replaces rows, and deletes those that are `undefined`. */
  change(
    rowsOf: (
      table: TableName,
    ) => ReadonlyMap<string, AnyRow | undefined> | undefined,
  ): void {
    this.#tables = perTable<State>((name) => {
      const [old, rows] = [this.#tables[name], rowsOf(name)];
      if (!rows?.size) return old;
      // Rows are never changed in place, so a holder needs only its own map.
      const table = old.holds > 0 ? new MemoryTable(old) : old;
      table.ending = old.ending;
      table.edition = {};
      for (const [key, row] of rows) {
        table.ending += +rowHasEnds(row) - +rowHasEnds(table.get(key));
        if (row === undefined) table.delete(key);
        else table.set(key, row);
      }
      return table;
    });
  }
}
