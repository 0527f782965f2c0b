import { AuthError } from "../../error.ts";
import type { Tables } from "../../policy/model/facts.ts";
import type { Commit, Held, MakeCommit, Store } from "../../store/store.ts";
import type { Fields } from "../connection/connection.ts";
import {
  type Prepare,
  START_OF_HISTORY,
  writingOf,
  type Written,
} from "../schema/write.ts";
import { Session } from "../session.ts";
import type { Settings } from "../settings/settings.ts";
import { Poller } from "./poller.ts";
import { Replica } from "./replica.ts";

/** How often a writer catches up and takes the lock again before it gives up. */
const MOST_ATTEMPTS = 10;

/** For a running program: the whole policy in memory, following the database. */
export class FollowerStore implements Store {
  readonly id: string;
  readonly settings: Settings;
  readonly #replica = new Replica();
  readonly #poller: Poller;
  /** For writes and the history, so that neither holds up a poll. */
  readonly #session: Session;

  private constructor(settings: Settings, maxStaleMs: number) {
    this.id = settings.place;
    this.settings = settings;
    this.#session = new Session(settings);
    this.#poller = new Poller(
      settings,
      this.#replica,
      maxStaleMs,
      () => this.#session.distrust(),
    );
  }

  /** A store that has loaded the policy. */
  static async open(
    settings: Settings,
    maxStaleMs: number,
  ): Promise<FollowerStore> {
    const store = new FollowerStore(settings, maxStaleMs);
    try {
      await store.#poller.refresh();
      return store;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  exists(): boolean {
    this.#poller.requireCurrent();
    return this.#replica.exists;
  }

  mayWrite(): boolean {
    return this.#session.mayWrite();
  }

  latest(): Tables {
    this.#poller.requireCurrent();
    return this.#replica.tables.latest;
  }

  hold(): Held {
    this.#poller.requireCurrent();
    return this.#replica.tables.hold();
  }

  async read<Result>(review: () => Result): Promise<Result> {
    await this.#poller.refresh();
    return review();
  }

  transact(makeCommit: MakeCommit): Promise<void> {
    return this.transactThrough(
      (prepare) => this.#session.write(prepare),
      makeCommit,
    );
  }

  /** As {@link transact}, but `write` takes the lock and commits. */
  async transactThrough(
    write: (prepare: Prepare) => Promise<Written>,
    makeCommit: MakeCommit,
  ): Promise<void> {
    const replica = this.#replica;
    for (let attempt = 1; attempt <= MOST_ATTEMPTS; attempt++) {
      let hasCaughtUp = false;
      let commit: Commit | undefined;
      const { before, after, at } = await write(async (database, head) => {
        hasCaughtUp = await replica.catchUpUnderLock(database, head);
        if (!hasCaughtUp) return undefined;
        const tables = replica.tables.latest;
        commit = makeCommit(tables, head.keepsHistory);
        return commit && writingOf(tables, commit, head);
      });
      if (!hasCaughtUp) {
        await this.#poller.refresh();
        continue;
      }
      // A poll may have brought the commit already.
      if (after !== before && replica.position.token === before.token) {
        replica.advance(after, (table) => commit!.draft[table].changes);
      }
      if (replica.position.token === after.token) replica.confirm(at);
      return;
    }
    throw new AuthError(
      "state_unwritable",
      `cannot write ${this.id}: this Auth cannot catch up with the other writers`,
    );
  }

  history(name?: string): Promise<Iterable<string> | undefined> {
    return this.#session.history(name);
  }

  async startHistory(): Promise<void> {
    await this.#session.write((_, head) => {
      this.#replica.requireNotDropped(head);
      return Promise.resolve(START_OF_HISTORY);
    });
  }

  /** Throws `closed` after {@link close}. */
  requireOpen(): void {
    this.#poller.requireOpen();
  }

  /** The rows of a `SELECT` on the server that this store writes to. */
  select(query: string): Promise<Fields[]> {
    return this.#session.select(query);
  }

  async close(): Promise<void> {
    await Promise.all([this.#poller.close(), this.#session.close()]);
  }
}
