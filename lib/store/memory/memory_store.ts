import { type Draft, draftOf } from "../../policy/draft.ts";
import type { Maps, Tables } from "../../policy/facts.ts";
import { perTable, TABLES } from "../../policy/facts.ts";
import type { Held, Store } from "../store.ts";

/** A store that lives and dies with its program. */
export class MemoryStore implements Store {
  #state = { tables: perTable<Maps>(() => new Map()), holds: 0 };

  exists(): boolean {
    return true;
  }

  latest(): Tables {
    return this.#state.tables;
  }

  hold(): Held {
    const state = this.#state;
    state.holds++;
    return { tables: state.tables, [Symbol.dispose]: () => state.holds-- };
  }

  transact<Result>(change: (draft: Draft) => Result): Promise<Result> {
    const draft = draftOf(this.#state.tables);
    const result = change(draft);
    // Rows are never changed in place, so a holder needs only its own maps.
    const { tables: old, holds } = this.#state;
    const tables = perTable<Maps>((table) =>
      holds > 0 ? new Map<string, unknown>(old[table]) : old[table]
    );
    for (const table of TABLES.keys()) {
      const rows: Map<string, unknown> = tables[table];
      for (const [name, row] of draft[table].changes) {
        if (row === undefined) rows.delete(name);
        else rows.set(name, row);
      }
    }
    this.#state = { tables, holds: 0 };
    return Promise.resolve(result);
  }

  [Symbol.dispose](): void {}
}
