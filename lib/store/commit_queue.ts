import { AuthError } from "../error.ts";
import { requireFunction } from "../policy/arguments.ts";
import { commandsFor } from "../policy/model/changes.ts";
import { absorb, type Draft, draftOf } from "../policy/model/draft.ts";
import { type Policy, runChange } from "../policy/policy.ts";
import { type Attribution, linesFor, requireAttribution } from "./history.ts";
import type { Store } from "./store.ts";

/** Changes a policy, synchronously. */
export type Change<Result> = (policy: Policy) => Result;

interface Waiting {
  /** Absent while it is being prepared. */
  change?: Change<unknown>;
  attribution?: Attribution;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/**
 * Commits changes in the order of the calls. All that are ready when the lock is
 * taken share one commit, and each is still all or nothing by itself.
 */
export class CommitQueue {
  readonly #store: Store;
  readonly #waiting = new Set<Waiting>();
  #committing = false;
  #changing = false;
  #last: Promise<unknown> = Promise.resolve();

  constructor(store: Store) {
    this.#store = store;
  }

  /** Whether nothing is waiting or being committed. */
  get isIdle(): boolean {
    return this.#waiting.size === 0;
  }

  /** Settles when all that was added so far has. */
  get settled(): Promise<unknown> {
    return this.#last;
  }

  /** Takes a place in the queue at once, and `prepare` gives the change for it. */
  add<Result>(
    prepare: () => Change<Result> | Promise<Change<Result>>,
    attribution?: Attribution,
  ): Promise<Result> {
    // Thrown, so that the transaction which it would escape from fails too.
    if (this.#changing) {
      const message = "inside update, change its policy and not the Auth";
      throw new AuthError("invalid_argument", message);
    }
    const { promise, resolve, reject } = Promise.withResolvers<Result>();
    const waiting: Waiting = { resolve, reject };
    this.#waiting.add(waiting);
    Promise.try(() => {
      waiting.attribution = requireAttribution(attribution);
      return prepare();
    }).then(
      (change) => waiting.change = requireFunction(change),
    ).catch((error) => {
      this.#waiting.delete(waiting);
      reject(error);
    }).then(() => this.#commitReady());
    this.#last = Promise.allSettled([this.#last, promise]).then(() => {});
    // A promise of its own, so that a failure is heard if nobody awaits it.
    return promise.then();
  }

  async #commitReady(): Promise<void> {
    if (this.#committing) return;
    this.#committing = true;
    while (this.#waiting.values().next().value?.change) await this.#commit();
    this.#committing = false;
  }

  async #commit(): Promise<void> {
    let batch = this.#ready();
    let answers: (() => void)[] = [];
    try {
      await this.#store.transact((tables, keepsHistory) => {
        let all: Draft | undefined;
        const history: string[][] = [];
        batch = this.#ready();
        answers = batch.map(({ change, attribution, resolve, reject }) => {
          const draft = draftOf(all ?? tables);
          try {
            const result = this.#run(draft, change!);
            if (keepsHistory) {
              history.push(
                linesFor(
                  commandsFor(all ?? draftOf(tables), draft),
                  attribution!,
                ),
              );
            }
            all = all ? absorb(all, draft) : draft;
            return () => resolve(result);
          } catch (error) {
            return () => reject(error);
          }
        });
        return all && { draft: all, history: history.flat() };
      });
    } catch (error) {
      // Even a change that threw may have seen others that now are not kept.
      answers = batch.map(({ reject }) => () => reject(error));
    }
    for (const waiting of batch) this.#waiting.delete(waiting);
    for (const answer of answers) answer();
  }

  #ready(): Waiting[] {
    const ready = [];
    for (const waiting of this.#waiting) {
      if (!waiting.change) break;
      ready.push(waiting);
    }
    return ready;
  }

  #run(draft: Draft, change: Change<unknown>): unknown {
    this.#changing = true;
    try {
      return runChange(draft, change);
    } finally {
      this.#changing = false;
    }
  }
}
