/** Keeps a replica current, over one connection that it opens again when lost. */
import { AuthError } from "../../error.ts";
import { failureAt, hasSqlState, SQLSTATE } from "../connection/errors.ts";
import { openConnection } from "../connection/open.ts";
import type { OwnConnection } from "../connection/own_connection.ts";
import { Database } from "../schema/database.ts";
import { CHANNEL } from "../schema/schema.ts";
import type { Settings } from "../settings/settings.ts";
import type { Replica } from "./replica.ts";

/** The pause between two polls where no notifications arrive. */
const UNNOTIFIED_PAUSE_MS = 250;
/** Polling this often also keeps a firewall from forgetting the connection. */
const LONGEST_PAUSE_MS = 60_000;
/** After a failure, the pause doubles from the first of these up to the second. */
const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 2000;

interface Reader {
  connection: OwnConnection;
  database: Database;
  isListening: boolean;
}

/** Polls when a commit is announced, and often enough for `maxStaleMs`. */
export class Poller {
  readonly #settings: Settings;
  readonly #replica: Replica;
  readonly #maxStaleMs: number;
  /** How long a poll waits for an answer. */
  readonly #patienceMs: number;
  readonly #onLoss: () => void;
  readonly #closing = new AbortController();
  #reader: Reader | undefined;
  #polling: Promise<void> | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** Whether there may be a commit that the poll under way will not see. */
  #isPollDue = false;
  /** When the policy last stopped being followed. */
  #lostAt = -Infinity;
  #failedAt = -Infinity;
  #failuresInARow = 0;
  /** Why the policy is not being followed, if that is known. */
  #trouble: string | undefined;

  /** `onLoss` is called whenever the connection is found to be lost. */
  constructor(
    settings: Settings,
    replica: Replica,
    maxStaleMs: number,
    onLoss: () => void,
  ) {
    this.#settings = settings;
    this.#replica = replica;
    this.#maxStaleMs = maxStaleMs;
    this.#patienceMs = Math.min(Math.max(maxStaleMs, 1000), 30_000);
    this.#onLoss = onLoss;
  }

  /** Throws `state_stale` unless checks may answer from the replica. */
  requireCurrent(): void {
    const { confirmedAt } = this.#replica;
    if (
      confirmedAt > this.#lostAt &&
      performance.now() - confirmedAt <= this.#maxStaleMs
    ) return;
    const message = "the policy is not confirmed as current";
    throw new AuthError(
      "state_stale",
      this.#trouble ? `${message}: ${this.#trouble}` : message,
    );
  }

  /** Throws `closed` after {@link close}. */
  requireOpen(): void {
    if (this.#closing.signal.aborted) {
      throw new AuthError("closed", "this Auth was disposed of");
    }
  }

  /** Resolves when the replica has all that was committed before this call. */
  async refresh(): Promise<void> {
    const calledAt = performance.now();
    // The poll under way may be older than this call, or on a dead connection.
    await this.#polling?.catch(() => {});
    let mayRetry = true;
    while (this.#replica.confirmedAt < Math.max(calledAt, this.#lostAt)) {
      const wasConnected = this.#isConnected;
      try {
        await this.#poll();
      } catch (error) {
        // A connection that turns out to have been lost is replaced once.
        if (!mayRetry || !wasConnected || this.#isConnected) throw error;
        mayRetry = false;
      }
    }
    // `confirmedAt` is when the poll was sent. If the replay took long, poll again,
    // so that the copy is not about to be stale.
    if (performance.now() - this.#replica.confirmedAt > this.#maxStaleMs / 2) {
      await this.#poll();
    }
  }

  async close(): Promise<void> {
    this.#closing.abort();
    clearTimeout(this.#timer);
    await this.#reader?.connection.close();
    await this.#polling?.catch(() => {});
  }

  get #isConnected(): boolean {
    return this.#reader?.connection.isLost === false;
  }

  /** Starts a poll, or joins the one under way. Each poll schedules the next. */
  async #poll(): Promise<void> {
    this.requireOpen();
    clearTimeout(this.#timer);
    const startedAt = performance.now();
    this.#polling ??= this.#catchUp().finally(() => {
      this.#polling = undefined;
      this.#scheduleNext(startedAt);
    });
    await this.#polling;
  }

  #pollSoon(): void {
    this.#isPollDue = true;
    // After a failure, the retry that is scheduled comes soon enough.
    if (this.#failuresInARow === 0) this.#pollInBackground();
  }

  #pollInBackground(): void {
    this.#poll().catch(() => {
      // Checks report the failure, and the next poll tries again.
    });
  }

  #scheduleNext(lastStartedAt: number): void {
    if (this.#closing.signal.aborted) return;
    if (this.#failuresInARow === 0 && this.#isPollDue) {
      return this.#pollInBackground();
    }
    const delayMs = this.#failuresInARow > 0
      ? this.#retryMs()
      : lastStartedAt + this.#pauseMs() - performance.now();
    this.#timer = setTimeout(
      () => this.#pollInBackground(),
      Math.max(delayMs, 0),
    );
  }

  #pauseMs(): number {
    const { isListening, database } = this.#reader!;
    const isNotified = isListening && !database.isSubscriber;
    return isNotified
      ? Math.min(this.#maxStaleMs / 3, LONGEST_PAUSE_MS)
      : Math.min(this.#maxStaleMs / 4, UNNOTIFIED_PAUSE_MS);
  }

  /** Partly random, so that many programs do not all come back at one moment. */
  #retryMs(): number {
    const longest = Math.min(
      FIRST_RETRY_MS * 2 ** this.#failuresInARow,
      LONGEST_RETRY_MS,
    );
    return longest * (1 + Math.random()) / 2;
  }

  async #catchUp(): Promise<void> {
    // However many callers ask for a refresh, a failing server gets some rest.
    const restMs = this.#failedAt + FIRST_RETRY_MS - performance.now();
    if (restMs > 0) await new Promise((wake) => setTimeout(wake, restMs));
    try {
      if (!this.#isConnected) await this.#connect();
      this.#isPollDue = false;
      const isConfirmed = await this.#replica.catchUp(
        this.#reader!.database,
        this.#patienceMs,
      );
      if (!isConfirmed) this.#isPollDue = true;
      this.#failuresInARow = 0;
      this.#trouble = undefined;
    } catch (error) {
      const failure = failureAt(this.#settings, "read", error);
      this.#trouble = failure.message;
      // A lock only delays the poll, and the replica ages as it would anyway.
      if (!hasSqlState(error, SQLSTATE.lockTimeout)) {
        this.#lostAt = performance.now();
      }
      await this.#recover();
      this.#failedAt = performance.now();
      this.#failuresInARow++;
      throw failure;
    }
  }

  /** Ends a failed poll's transaction, and keeps the connection if it still works. */
  async #recover(): Promise<void> {
    if (this.#isConnected) {
      const { connection } = this.#reader!;
      await connection.query("ROLLBACK", [], this.#patienceMs).catch(() =>
        connection.destroy()
      );
    }
    if (!this.#isConnected) this.#onLoss();
  }

  async #connect(): Promise<void> {
    const { connectMs, schema } = this.#settings;
    // To recover soon, only the first connection waits for as long as the URL says.
    const limitMs = this.#reader
      ? Math.min(connectMs || Infinity, 2 * this.#patienceMs)
      : connectMs;
    const connection = await openConnection(
      this.#settings,
      this.#closing.signal,
      limitMs,
    );
    const database = new Database(connection, this.#settings);
    this.#reader = { connection, database, isListening: false };
    try {
      this.requireOpen();
      this.#reader.isListening = await connection.listen(CHANNEL, (payload) => {
        if (payload === schema) this.#pollSoon();
      }, this.#patienceMs);
    } catch (error) {
      connection.destroy();
      throw error;
    }
    connection.onLoss = () => {
      // What is committed from now on would go unheard.
      this.#lostAt = performance.now();
      this.#trouble = "the connection was lost";
      this.#onLoss();
      this.#pollSoon();
    };
  }
}
