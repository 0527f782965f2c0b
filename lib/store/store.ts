import type { Draft } from "../policy/draft.ts";
import type { Tables } from "../policy/facts.ts";

/** Tables that stay as they are, and readable, until they are disposed of. */
export interface Held extends Disposable {
  readonly tables: Tables;
}

/** Where a policy is kept. Disposing of it frees its open files. */
export interface Store extends Disposable {
  /** Whether there is a state, and not just the lack of one. */
  exists(): boolean;

  /**
   * The latest committed tables, valid until the next call on the store. The
   * same object is never returned for two different states.
   */
  latest(): Tables;

  /** The latest committed tables, for longer. */
  hold(): Held;

  /**
   * Runs `change` once, on a draft of the latest tables, and commits all of it
   * unless it throws. The caller starts one transaction at a time.
   */
  transact<Result>(change: (draft: Draft) => Result): Promise<Result>;
}
