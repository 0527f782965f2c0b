import { AuthError } from "../error.ts";
import { requireFunction } from "../policy/arguments.ts";
import { commandsFor } from "../policy/model/changes.ts";
import { absorb, type Draft, draftOf } from "../policy/model/draft.ts";
import type { Tables } from "../policy/model/facts.ts";
import { type Policy, runChange } from "../policy/policy.ts";
import { type Attribution, linesFor, requireAttribution } from "./history.ts";
import type { Commit, Store } from "./store.ts";

/** Changes a policy, synchronously. */
export type Change<Result> = (policy: Policy) => Result;

/** A call that has its place in the queue. */
interface Waiting {
  /** Absent while it is being prepared. */
  change?: Change<unknown>;
  attribution?: Attribution;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** The stores on which a change is running at this moment. */
const changing = new WeakSet<Store>();

/**
 * Commits changes in the order of the calls. All that are ready when the lock is
 * taken share one commit, and each is still all or nothing by itself.
 */
export class CommitQueue {
  readonly #store: Store;
  readonly #waiting = new Set<Waiting>();
  #isCommitting = false;
  #settled: Promise<unknown> = Promise.resolve();

  constructor(store: Store) {
    this.#store = store;
  }

  /** Whether nothing is waiting or being committed. */
  get isIdle(): boolean {
    return this.#waiting.size === 0;
  }

  /** Settles when all that was added so far has. */
  get settled(): Promise<unknown> {
    return this.#settled;
  }

  /** Takes a place in the queue at once, and `prepare` gives the change for it. */
  add<Result>(
    prepare: () => Change<Result> | Promise<Change<Result>>,
    attribution?: Attribution,
  ): Promise<Result> {
    // Thrown and not rejected, so that the change which made this call fails too.
    if (changing.has(this.#store)) {
      const message = "inside update, change its policy and not the Auth";
      throw new AuthError("invalid_argument", message);
    }
    const { promise, resolve, reject } = Promise.withResolvers<Result>();
    const waiting: Waiting = { resolve, reject };
    this.#waiting.add(waiting);
    this.#prepare(waiting, prepare, attribution).then(() =>
      this.#commitReady()
    );
    this.#settled = Promise.allSettled([this.#settled, promise]).then(() => {});
    // The line above handles `promise`. The caller gets a promise of its own, so
    // that a failure which nobody awaits is still reported as unhandled.
    return promise.then();
  }

  async #prepare(
    waiting: Waiting,
    prepare: () => Change<unknown> | Promise<Change<unknown>>,
    attribution: Attribution | undefined,
  ): Promise<void> {
    try {
      waiting.attribution = requireAttribution(attribution);
      waiting.change = requireFunction(await prepare());
    } catch (error) {
      this.#waiting.delete(waiting);
      waiting.reject(error);
    }
  }

  async #commitReady(): Promise<void> {
    if (this.#isCommitting) return;
    this.#isCommitting = true;
    while (this.#isFirstReady()) await this.#commit();
    this.#isCommitting = false;
  }

  async #commit(): Promise<void> {
    let batch = this.#ready();
    let answers: (() => void)[] = [];
    try {
      await this.#store.transact((tables, keepsHistory) => {
        // More calls may have become ready during the wait for the lock.
        batch = this.#ready();
        const outcome = this.#runBatch(batch, tables, keepsHistory);
        answers = outcome.answers;
        return outcome.commit;
      });
    } catch (error) {
      // Even a change that threw gets this error, since it may have thrown because
      // of an earlier change, which now is not kept.
      answers = batch.map(({ reject }) => () => reject(error));
    }
    for (const waiting of batch) this.#waiting.delete(waiting);
    for (const answer of answers) answer();
  }

  /** Gives the commit, and for each call a function that settles its promise. */
  #runBatch(
    batch: Waiting[],
    tables: Tables,
    keepsHistory: boolean,
  ): { commit: Commit | undefined; answers: (() => void)[] } {
    // The changes that have succeeded so far.
    let kept: Draft | undefined;
    const history: string[][] = [];
    const answers = [];
    for (const { change, attribution, resolve, reject } of batch) {
      const draft = draftOf(kept ?? tables);
      try {
        const result = runOn(this.#store, draft, change!);
        if (keepsHistory) {
          const commands = commandsFor(kept ?? draftOf(tables), draft);
          history.push(linesFor(commands, attribution!));
        }
        kept = kept ? absorb(kept, draft) : draft;
        answers.push(() => resolve(result));
      } catch (error) {
        answers.push(() => reject(error));
      }
    }
    return {
      commit: kept && { draft: kept, history: history.flat() },
      answers,
    };
  }

  #isFirstReady(): boolean {
    const [first] = this.#waiting;
    return first?.change !== undefined;
  }

  /** The calls before the first that is still being prepared. */
  #ready(): Waiting[] {
    const ready = [];
    for (const waiting of this.#waiting) {
      if (!waiting.change) break;
      ready.push(waiting);
    }
    return ready;
  }
}

/**
 * One commit of several changes that stand or fall together, outside any queue.
 * It has lines for the history if an attribution is given.
 */
export function commitOf(
  store: Store,
  tables: Tables,
  changes: Change<unknown>[],
  attribution: Attribution | undefined,
): Commit {
  const draft = draftOf(tables);
  for (const change of changes) runOn(store, draft, change);
  if (!attribution) return { draft, history: [] };
  return {
    draft,
    history: linesFor(commandsFor(draftOf(tables), draft), attribution),
  };
}

function runOn(store: Store, draft: Draft, change: Change<unknown>): unknown {
  changing.add(store);
  try {
    return runChange(draft, change);
  } finally {
    changing.delete(store);
  }
}
