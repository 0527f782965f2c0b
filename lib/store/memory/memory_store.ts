import { type Draft, draftOf } from "../../policy/draft.ts";
import type { Tables } from "../../policy/facts.ts";
import type { Held, Store } from "../store.ts";
import { MemoryTables } from "./memory_tables.ts";

/** A store that lives and dies with its program. */
export class MemoryStore implements Store {
  readonly #tables = new MemoryTables();

  exists(): boolean {
    return true;
  }

  latest(): Tables {
    return this.#tables.latest;
  }

  hold(): Held {
    return this.#tables.hold();
  }

  transact<Result>(change: (draft: Draft) => Result): Promise<Result> {
    const draft = draftOf(this.#tables.latest);
    const result = change(draft);
    this.#tables.change((table) => draft[table].changes);
    return Promise.resolve(result);
  }

  [Symbol.dispose](): void {}
}
