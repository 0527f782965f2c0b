import type { Draft } from "../policy/model/draft.ts";
import type { Tables } from "../policy/model/facts.ts";

/** Tables that stay as they are, and readable, until they are disposed of. */
export interface Held extends Disposable {
  readonly tables: Tables;
}

/** What a transaction is to keep. */
export interface Commit {
  draft: Draft;
  /** The lines to add to the history, if one is kept. */
  history: string[];
}

/** Works out a commit from the latest tables. It gives nothing if all changes failed. */
export type MakeCommit = (
  tables: Tables,
  keepsHistory: boolean,
) => Commit | undefined;

/** Where a policy is kept. */
export interface Store {
  /** The same for all stores of one policy. */
  readonly id: string;

  /** Whether a state was ever written. Without one, the policy is empty. */
  exists(): boolean;

  /** False if a write is sure to be refused, or would prompt for permission. */
  mayWrite(): boolean;

  /**
   * The latest known tables, valid until the next call on the store. The same
   * object is never returned for two different states.
   */
  latest(): Tables;

  /** The latest known tables, which stay valid until they are disposed of. */
  hold(): Held;

  /**
   * Runs `review` when all that was committed before this call is known. A store
   * that fetches only the rows that are asked for runs it until none is missing.
   */
  read<Result>(review: () => Result): Promise<Result>;

  /**
   * Runs `makeCommit` on the latest committed tables, with other writers shut out,
   * and commits what it gives. Only a store that fetches just the rows that are
   * asked for runs it more than once. The caller starts one transaction at a time.
   */
  transact(makeCommit: MakeCommit): Promise<void>;

  /** The lines of the history, if one is kept; at least those with the name. */
  history(name?: string): Promise<Iterable<string> | undefined>;

  /** From now on, keeps a history. */
  startHistory(): Promise<void>;

  /** Frees its files and connections. */
  close(): void | Promise<void>;
}
