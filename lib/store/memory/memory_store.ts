import type { Tables } from "../../policy/model/facts.ts";
import type { Held, MakeCommit, Store } from "../store.ts";
import { MemoryTables } from "./memory_tables.ts";

/** A store that lives and dies with its program. */
export class MemoryStore implements Store {
  readonly id: string = crypto.randomUUID();
  readonly #tables = new MemoryTables();
  #history: string[] | undefined;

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

  transact(makeCommit: MakeCommit): Promise<void> {
    const commit = makeCommit(this.#tables.latest, this.#history !== undefined);
    if (commit) this.#tables.change((table) => commit.draft[table].changes);
    for (const line of commit?.history ?? []) this.#history!.push(line);
    return Promise.resolve();
  }

  history(): Promise<Iterable<string> | undefined> {
    return Promise.resolve(this.#history);
  }

  startHistory(): Promise<void> {
    this.#history ??= [];
    return Promise.resolve();
  }

  close(): void {}
}
