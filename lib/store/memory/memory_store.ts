import type { Tables } from "../../policy/facts.ts";
import type { Commit, Held, Store } from "../store.ts";
import { MemoryTables } from "./memory_tables.ts";

/** A store that lives and dies with its program. */
export class MemoryStore implements Store {
  readonly id: string = crypto.randomUUID();
  readonly #tables = new MemoryTables();

  exists(): boolean {
    return true;
  }

  mayWrite(): boolean {
    return true;
  }

  latest(): Tables {
    return this.#tables.latest;
  }

  hold(): Held {
    return this.#tables.hold();
  }

  read<Result>(review: () => Result): Promise<Result> {
    return Promise.try(review);
  }

  transact(change: (tables: Tables) => Commit | undefined): Promise<void> {
    const commit = change(this.#tables.latest);
    if (commit) this.#tables.change((table) => commit.draft[table].changes);
    return Promise.resolve();
  }

  close(): void {}
}
