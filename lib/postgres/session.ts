/** Transactions on a database, over a connection that is made when needed. */
import { AuthError, causeOf } from "../error.ts";
import { LIMITS } from "../limits.ts";
import { Connection, sqlStateOf } from "./connection.ts";
import { type Begun, Database, type Head, LOCK_TIMEOUT } from "./database.ts";
import type { StoredRow } from "./rows.ts";
import type { Settings } from "./settings.ts";

/** What a writer is to store. */
export interface Writing {
  rows: StoredRow[];
  history: string[];
  keepsHistory: boolean;
}

/** A failure of the database, as an error of the library. */
export function failureAt(
  { place }: Settings,
  how: "read" | "write",
  error: unknown,
): AuthError {
  if (error instanceof AuthError) return error;
  if (sqlStateOf(error) === LOCK_TIMEOUT) {
    return new AuthError(
      "lock_timeout",
      `another writer has held the lock on ${place} for ${LIMITS.lockSeconds} seconds`,
    );
  }
  // Node reports a host with several addresses as a list of errors.
  const cause = causeOf((error as AggregateError).errors?.[0] ?? error);
  return new AuthError(
    how === "read" ? "state_unreadable" : "state_unwritable",
    `cannot ${how} ${place}: ${cause}`,
  );
}

/** Runs one transaction at a time. */
export class Session {
  readonly #settings: Settings;
  readonly #closing = new AbortController();
  #database: Database | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  #busy = 0;
  #refusedAt = -Infinity;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  /** False for a minute after the role or the server has refused a write. */
  mayWrite(): boolean {
    return performance.now() - this.#refusedAt > 60_000;
  }

  /** Reads one moment of the database. */
  read<Result>(
    work: (database: Database, head: Begun) => Promise<Result>,
  ): Promise<Result> {
    return this.#transaction("read", async (database, head) => {
      const result = await work(database, head);
      if (head.token) await database.end("ROLLBACK");
      return result;
    });
  }

  /**
   * Commits what `work` gives, which runs once. Gives the heads before and after,
   * and a moment at which the latter was the latest.
   */
  write(
    work: (database: Database, head: Begun) => Promise<Writing | undefined>,
  ): Promise<{ before: Head; after: Head; at: number }> {
    return this.#transaction("write", async (database, before) => {
      const writing = await work(database, before);
      const differs = writing &&
        (writing.rows.length + writing.history.length > 0 ||
          writing.keepsHistory !== before.keepsHistory);
      const after = differs
        ? await database.write(
          before,
          writing.rows,
          writing.history,
          writing.keepsHistory,
        )
        : before;
      const at = performance.now();
      await database.end(differs ? "COMMIT" : "ROLLBACK").catch((error) => {
        if (!differs || sqlStateOf(error)) throw error;
        const message =
          `the connection was lost during the commit to ${this.#settings.place}, ` +
          "so the outcome is unknown: check whether the change was made";
        throw new AuthError("outcome_unknown", message);
      });
      return { before, after, at };
    });
  }

  /** The lines of the history, if one is kept. */
  history(name?: string): Promise<Iterable<string> | undefined> {
    return this.read(async (database, { keepsHistory }) =>
      keepsHistory ? await database.history(name) : undefined
    );
  }

  /** Records every later change. */
  async startHistory(): Promise<void> {
    await this.write(() =>
      Promise.resolve({ rows: [], history: [], keepsHistory: true })
    );
  }

  /** Drops an idle connection, which may have gone silent as another has. */
  distrust(): void {
    if (this.#busy === 0) this.#database?.connection.destroy();
  }

  async close(): Promise<void> {
    await this.#turn;
    this.#closing.abort();
    await this.#database?.connection.close();
  }

  #transaction<Result>(
    how: "read" | "write",
    work: (database: Database, head: Begun) => Promise<Result>,
  ): Promise<Result> {
    this.#busy++;
    const done = this.#turn.then(async () => {
      try {
        const head = await this.#begin(how);
        return await work(this.#database!, head);
      } catch (error) {
        this.#database?.connection.destroy();
        if (/^(?:42501|25006)$/.test(`${sqlStateOf(error)}`)) {
          this.#refusedAt = performance.now();
        }
        throw failureAt(this.#settings, how, error);
      } finally {
        this.#busy--;
      }
    });
    this.#turn = done.catch(() => {});
    return done;
  }

  /** A connection that was lost while idle gets a second try. */
  async #begin(how: "read" | "write"): Promise<Begun> {
    await this.#database?.connection.probe();
    const isOld = this.#database?.connection.isLost === false;
    if (!isOld) {
      this.#database = new Database(
        await Connection.open(this.#settings, this.#closing.signal),
        this.#settings.schema,
      );
    }
    try {
      return how === "read"
        ? await this.#database!.beginReading()
        : await this.#database!.beginWriting(
          LIMITS.databaseIdleSeconds + this.#settings.extraSeconds,
        );
    } catch (error) {
      if (isOld && this.#database!.connection.isLost) {
        return await this.#begin(how);
      }
      throw error;
    }
  }
}
