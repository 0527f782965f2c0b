import { AuthError } from "../error.ts";
import type { Tables } from "../policy/model/facts.ts";
import type { Commit, Held, Store } from "../store/store.ts";
import { Connection } from "./connection.ts";
import { CHANNEL, Database } from "./database.ts";
import { Replica } from "./replica.ts";
import { changedRows } from "./rows.ts";
import { failureAt, Session } from "./session.ts";
import type { Settings } from "./settings.ts";

/** The longest pause between two polls. Notifications only shorten it. */
const POLL_MS = 250;

/** For a running program: the whole policy in memory, following the database. */
export class FollowerStore implements Store {
  readonly id: string;
  readonly #settings: Settings;
  readonly #maxStaleMs: number;
  readonly #replica = new Replica();
  readonly #session: Session;
  readonly #closing = new AbortController();
  #reader: Database | undefined;
  #polling: Promise<void> | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** When a commit was last announced, and when the connection was last lost. */
  #notifiedAt = -Infinity;
  #lostAt = -Infinity;
  #trouble = "";

  private constructor(settings: Settings, maxStaleMs: number) {
    this.id = settings.place;
    this.#settings = settings;
    this.#maxStaleMs = maxStaleMs;
    this.#session = new Session(settings);
  }

  /** A store that has loaded the policy. */
  static async open(
    settings: Settings,
    maxStaleMs: number,
  ): Promise<FollowerStore> {
    const store = new FollowerStore(settings, maxStaleMs);
    try {
      return await store.read(() => store);
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  exists(): boolean {
    return this.latest() && this.#replica.head.token !== "";
  }

  mayWrite(): boolean {
    return this.#session.mayWrite();
  }

  latest(): Tables {
    const { confirmedAt, tables } = this.#replica;
    if (
      confirmedAt > this.#lostAt &&
      performance.now() - confirmedAt <= this.#maxStaleMs
    ) return tables.latest;
    throw new AuthError(
      "state_stale",
      `the policy is not confirmed as current${this.#trouble}`,
    );
  }

  hold(): Held {
    return this.latest() && this.#replica.tables.hold();
  }

  async read<Result>(review: () => Result): Promise<Result> {
    const calledAt = performance.now();
    const isCurrent = (): boolean =>
      this.#replica.confirmedAt >= Math.max(calledAt, this.#lostAt);
    // A poll under way may be older than this call, or on a dead connection.
    await this.#polling?.catch(() => {});
    for (let tries = 0; !isCurrent();) {
      const isOld = this.#reader?.connection.isLost === false;
      await this.#poll().catch((error) => {
        if (!isOld || tries++ > 0) throw error;
      });
    }
    // A long load is old when it ends.
    if (performance.now() - this.#replica.confirmedAt > this.#maxStaleMs / 2) {
      await this.#poll();
    }
    return review();
  }

  async transact(
    change: (tables: Tables, keepsHistory: boolean) => Commit | undefined,
  ): Promise<void> {
    const replica = this.#replica;
    let commit: Commit | undefined;
    const { before, after, at } = await this.#session.write(
      async (database, head) => {
        while (replica.head.token !== head.token) {
          await replica.catchUp(database, head);
        }
        const tables = replica.tables.latest;
        commit = change(tables, head.keepsHistory);
        return commit &&
          {
            ...head,
            rows: changedRows(tables, commit.draft),
            history: commit.history,
          };
      },
    );
    // Unless a poll has brought it already.
    if (after !== before && replica.head.token === before.token) {
      replica.advance(after, (table) => commit!.draft[table].changes);
    }
    if (replica.head.token === after.token) replica.confirm(at);
  }

  history(name?: string): Promise<Iterable<string> | undefined> {
    return this.#session.history(name);
  }

  startHistory(): Promise<void> {
    return this.#session.startHistory();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    clearTimeout(this.#timer);
    await Promise.all([
      this.#reader?.connection.close(),
      this.#session.close(),
    ]);
    await this.#polling?.catch(() => {});
  }

  /** Starts a poll, or joins the one under way. Each schedules the next. */
  #poll(): Promise<void> {
    if (this.#closing.signal.aborted) {
      return Promise.reject(
        new AuthError("closed", "this Auth was disposed of"),
      );
    }
    const startedAt = performance.now();
    clearTimeout(this.#timer);
    return this.#polling ??= this.#catchUp().finally(() => {
      this.#polling = undefined;
      if (this.#closing.signal.aborted) return;
      const pause = Math.min(POLL_MS, this.#maxStaleMs / 4) -
        (performance.now() - startedAt);
      if (this.#notifiedAt >= startedAt) this.#pollInBackground();
      else {this.#timer = setTimeout(() =>
          this.#pollInBackground(), Math.max(0, pause));}
    });
  }

  #pollInBackground(): void {
    this.#poll().catch(() => {
      // Checks report it, and the next poll tries again.
    });
  }

  async #catchUp(): Promise<void> {
    try {
      if (this.#reader?.connection.isLost !== false) await this.#connect();
      await this.#replica.catchUp(this.#reader!);
      this.#trouble = "";
    } catch (error) {
      const failure = failureAt(this.#settings, "read", error);
      this.#trouble = `: ${failure.message}`;
      this.#lostAt = performance.now();
      this.#reader?.connection.destroy();
      this.#session.distrust();
      throw failure;
    }
  }

  async #connect(): Promise<void> {
    const { connectMs, schema } = this.#settings;
    const patienceMs = Math.min(Math.max(this.#maxStaleMs, 1000), 30_000);
    // To recover soon, only the first try waits for as long as the URL says.
    const limitMs = this.#reader
      ? Math.min(connectMs || Infinity, 2 * patienceMs)
      : connectMs;
    const connection = await Connection.open(
      this.#settings,
      this.#closing.signal,
      limitMs,
    );
    this.#reader = new Database(connection, schema, patienceMs);
    this.#closing.signal.throwIfAborted();
    connection.onLoss = () => {
      // What is committed from now on would go unheard.
      this.#lostAt = this.#notifiedAt = performance.now();
      this.#trouble = ": the connection was lost";
      this.#session.distrust();
      this.#pollInBackground();
    };
    await connection.listen(CHANNEL, (payload) => {
      if (payload !== schema) return;
      this.#notifiedAt = performance.now();
      this.#pollInBackground();
    }, patienceMs);
  }
}
