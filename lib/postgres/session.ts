/** Transactions on a database, over a connection that is open only while in use. */
import type { Fields } from "./connection/connection.ts";
import {
  failureAt,
  hasSqlState,
  outcomeUnknown,
  SQLSTATE,
  sqlStateOf,
} from "./connection/errors.ts";
import { openConnection } from "./connection/open.ts";
import type { OwnConnection } from "./connection/own_connection.ts";
import { Database } from "./schema/database.ts";
import { type Head, NO_HEAD } from "./schema/head.ts";
import { historyLines } from "./schema/search.ts";
import { type Prepare, write, type Written } from "./schema/write.ts";
import type { Settings } from "./settings/settings.ts";

/** The connection is closed when it has not been used for this long. */
const IDLE_MS = 2000;
/** How long a refused write is taken as a sign that the next would be too. */
const REFUSAL_MS = 60_000;

/** Runs one transaction at a time. */
export class Session {
  readonly #settings: Settings;
  readonly #closing = new AbortController();
  #open: { connection: OwnConnection; database: Database } | undefined;
  /** Settles when all that was started so far has. */
  #turn: Promise<unknown> = Promise.resolve();
  /** How many transactions are running or waiting for their turn. */
  #pending = 0;
  #idleTimer: ReturnType<typeof setTimeout> | undefined;
  #refusedAt = -Infinity;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  /** False for a while after the role or the server has refused a write. */
  mayWrite(): boolean {
    return performance.now() - this.#refusedAt > REFUSAL_MS;
  }

  /** Reads one moment of the database. */
  read<Result>(
    work: (database: Database, head: Head) => Promise<Result>,
  ): Promise<Result> {
    return this.#transaction("read", async (database, head) => {
      const result = await work(database, head);
      if (head !== NO_HEAD) await database.rollBack();
      return result;
    });
  }

  /** Commits what `prepare` gives. It runs once, under the writers' lock. */
  write(prepare: Prepare): Promise<Written> {
    return this.#transaction("write", async (database, head) => {
      const written = await write(
        database,
        head,
        await prepare(database, head),
      );
      if (written.after === written.before) {
        await database.rollBack();
        return written;
      }
      try {
        await database.connection.query("COMMIT");
      } catch (error) {
        throw sqlStateOf(error) ? error : outcomeUnknown(this.#settings);
      }
      return written;
    });
  }

  /** The lines of the history, if one is kept. */
  history(name?: string): Promise<Iterable<string> | undefined> {
    return this.read(async (database, { keepsHistory }) =>
      keepsHistory ? await historyLines(database, name) : undefined
    );
  }

  /** The rows of a `SELECT` that is not about the policy. */
  select(query: string): Promise<Fields[]> {
    // With no policy, `read` has no transaction open, and the query runs by itself.
    return this.read(({ connection }) => connection.query(query));
  }

  /** Drops an idle connection, which may have gone silent as another has. */
  distrust(): void {
    if (this.#pending === 0) this.#open?.connection.destroy();
  }

  async close(): Promise<void> {
    await this.#turn;
    clearTimeout(this.#idleTimer);
    this.#closing.abort();
    await this.#open?.connection.close();
  }

  #transaction<Result>(
    access: "read" | "write",
    work: (database: Database, head: Head) => Promise<Result>,
  ): Promise<Result> {
    this.#pending++;
    clearTimeout(this.#idleTimer);
    return this.#inTurn(async () => {
      try {
        const head = await this.#begin(access);
        return await work(this.#open!.database, head);
      } catch (error) {
        // Closing rolls back. Waiting for it keeps a next backend from overlapping.
        await this.#open?.connection.close();
        if (
          hasSqlState(
            error,
            SQLSTATE.insufficientPrivilege,
            SQLSTATE.readOnlyTransaction,
          )
        ) {
          this.#refusedAt = performance.now();
        }
        throw failureAt(this.#settings, access, error);
      } finally {
        this.#pending--;
        if (this.#pending === 0) this.#closeWhenIdle();
      }
    });
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const done = this.#turn.then(work);
    this.#turn = done.catch(() => {});
    return done;
  }

  #closeWhenIdle(): void {
    if (this.#open?.connection.isLost !== false) return;
    const { connection } = this.#open;
    this.#idleTimer = setTimeout(
      () => this.#inTurn(() => connection.close()),
      IDLE_MS,
    );
  }

  /** A connection that turns out to have been lost while idle is replaced once. */
  async #begin(access: "read" | "write"): Promise<Head> {
    await this.#open?.connection.probe();
    const isReused = this.#open?.connection.isLost === false;
    if (!isReused) {
      const connection = await openConnection(
        this.#settings,
        this.#closing.signal,
      );
      this.#open = {
        connection,
        database: new Database(connection, this.#settings),
      };
    }
    const { connection, database } = this.#open!;
    try {
      return access === "read"
        ? await database.beginReading()
        : await database.beginWriting();
    } catch (error) {
      if (isReused && connection.isLost) return await this.#begin(access);
      throw error;
    }
  }
}
