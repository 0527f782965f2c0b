import { rowHasEnds } from "../../policy/clock.ts";
import type { AnyRow, TableName, Tables } from "../../policy/facts.ts";
import { perTable } from "../../policy/facts.ts";
import type { Held } from "../store.ts";

/** A table in memory, which knows whether any of its rows has an end. */
class MemoryTable extends Map<string, AnyRow> {
  ending = 0;

  get hasEnds(): boolean {
    return this.ending > 0;
  }
}

type State = Record<TableName, MemoryTable>;

/** A whole policy in memory, which changes in place unless it is held. */
export class MemoryTables {
  #state = { tables: perTable<State>(() => new MemoryTable()), holds: 0 };

  /** A new object after every change. */
  get latest(): Tables {
    return this.#state.tables as unknown as Tables;
  }

  hold(): Held {
    const state = this.#state;
    state.holds++;
    return { tables: this.latest, [Symbol.dispose]: () => state.holds-- };
  }

  /** Replaces rows, and deletes those that are `undefined`. */
  change(
    rowsOf: (
      table: TableName,
    ) => ReadonlyMap<string, AnyRow | undefined> | undefined,
  ): void {
    const { tables: old, holds } = this.#state;
    const tables = perTable<State>((name) => {
      // Rows are never changed in place, so a holder needs only its own maps.
      const table = holds > 0 ? new MemoryTable(old[name]) : old[name];
      table.ending = old[name].ending;
      for (const [key, row] of rowsOf(name) ?? []) {
        table.ending += +rowHasEnds(row) - +rowHasEnds(table.get(key));
        if (row === undefined) table.delete(key);
        else table.set(key, row);
      }
      return table;
    });
    this.#state = { tables, holds: 0 };
  }
}
