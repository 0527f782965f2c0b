/** The statements around the application's own, on a client of its pool. */
import { getOrInsert } from "../../collections/maps.ts";
import { AuthError } from "../../error.ts";
import type { MakeCommit } from "../../store/store.ts";
import { type Client, Connection } from "../connection/connection.ts";
import {
  failureAt,
  hasSqlState,
  outcomeUnknown,
  SQLSTATE,
  sqlStateOf,
} from "../connection/errors.ts";
import type { FollowerStore } from "../follower/follower_store.ts";
import { Database, type Frame, type Inspection } from "../schema/database.ts";
import { NO_HEAD } from "../schema/head.ts";
import { type Prepare, write, type Written } from "../schema/write.ts";
import { requireSameDatabase } from "./same_database.ts";

/** Rolling back to it frees the writers' lock, and keeps the application's rows. */
const SAVEPOINT: Frame = {
  begin: "SAVEPOINT auth_policy",
  rollBack: "ROLLBACK TO SAVEPOINT auth_policy",
};

/** A setting that lasts as long as the transaction, and so shows if it has ended. */
const MARKER = "auth_policy.transaction";

/** Shared by a store's transactions, so that each need not look for a restore anew. */
const inspections = new WeakMap<FollowerStore, Inspection>();

/** A transaction on a lent client. Disposing of it rolls back and gives that back. */
export class PooledTransaction implements AsyncDisposable {
  readonly #client: { release(destroy?: boolean): void };
  readonly #release: (destroy?: boolean) => void;
  readonly #connection: Connection;
  readonly #store: FollowerStore;
  #isCommitted = false;
  #hasChangeThrown = false;

  constructor(
    client: { release(destroy?: boolean): void },
    store: FollowerStore,
  ) {
    this.#client = client;
    // Out of habit, the application may release the client. The pool would then
    // lend it to someone else, with this transaction still open on it.
    this.#release = client.release;
    client.release = () => {};
    // A lost connection is closed when it is given back, and not under the application.
    this.#connection = new Connection(client as unknown as Client, () => {});
    this.#store = store;
  }

  /** Begins at the pool's own level of isolation, which the application may change. */
  async begin(): Promise<void> {
    await this.#reportingFailure(async () => {
      await requireSameDatabase(this.#store, this.#client, this.#connection);
      await this.#connection.batch(["BEGIN", `SET LOCAL ${MARKER} = 'open'`]);
    });
  }

  /** Commits the application's rows, and with them what `makeCommit` gives. */
  async commit(makeCommit: MakeCommit | undefined): Promise<void> {
    const rowSecurity = await this.#reportingFailure(() =>
      this.#requireIntact()
    );
    if (!makeCommit) return await this.#sendCommit([]);
    const database = new Database(
      this.#connection,
      this.#store.settings,
      SAVEPOINT,
      getOrInsert(inspections, this.#store, () => ({})),
    );
    await this.#store.transactThrough(
      (prepare) => this.#write(database, prepare, rowSecurity),
      (tables, keepsHistory) => {
        try {
          return makeCommit(tables, keepsHistory);
        } catch (error) {
          this.#hasChangeThrown = true;
          throw error;
        }
      },
    );
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const connection = this.#connection;
    if (!this.#isCommitted && !connection.isLost) {
      await connection.query("ROLLBACK").catch(() => connection.destroy());
    }
    this.#client.release = this.#release;
    this.#client.release(connection.isLost);
    connection.detach();
  }

  /** Makes sure that the transaction is still ours. Gives its `row_security`. */
  async #requireIntact(): Promise<string> {
    let rows;
    try {
      rows = await this.#connection.query(
        `SELECT current_setting('${MARKER}', true), current_setting('row_security')`,
      );
    } catch (error) {
      if (!hasSqlState(error, SQLSTATE.failedTransaction)) throw error;
      throw new AuthError(
        "invalid_argument",
        "a statement of the transaction failed and the function went on, so nothing was committed",
      );
    }
    const [marker, rowSecurity] = rows[0]!;
    if (marker === "open") return rowSecurity!;
    throw new AuthError(
      "invalid_argument",
      "the function must not end the transaction itself; the policy was not changed",
    );
  }

  async #write(
    database: Database,
    prepare: Prepare,
    rowSecurity: string,
  ): Promise<Written> {
    const head = await this.#reportingFailure(() => database.beginWriting());
    const writing = await this.#reportingFailure(() => prepare(database, head));
    const written = await this.#reportingFailure(() =>
      write(database, head, writing)
    );
    if (!writing) {
      // The store has to catch up without the lock, and then tries again.
      await this.#reportingFailure(() => database.rollBack());
    } else if (written.after === NO_HEAD) {
      // A schema was set up for changes that changed nothing.
      await this.#sendCommit([SAVEPOINT.rollBack]);
    } else {
      // The application's deferred triggers must run under its own setting.
      await this.#sendCommit([`SET LOCAL row_security = ${rowSecurity}`]);
    }
    return written;
  }

  /** An error that the server sends, such as a deferred constraint's, comes out as it is. */
  async #sendCommit(preparations: string[]): Promise<void> {
    if (this.#connection.isLost) {
      throw failureAt(
        this.#store.settings,
        "write",
        new Error("the connection was lost"),
      );
    }
    try {
      await this.#connection.batch([...preparations, "COMMIT"]);
      this.#isCommitted = true;
    } catch (error) {
      throw sqlStateOf(error) ? error : outcomeUnknown(this.#store.settings);
    }
  }

  /**
   * Reports a failure of the database as an error of the library. What a change
   * throws stays as it is, and so do the errors after which applications retry.
   */
  async #reportingFailure<Result>(
    step: () => Promise<Result>,
  ): Promise<Result> {
    try {
      return await step();
    } catch (error) {
      const isRetryable = hasSqlState(
        error,
        SQLSTATE.serializationFailure,
        SQLSTATE.deadlock,
      );
      if (isRetryable || this.#hasChangeThrown) throw error;
      throw failureAt(this.#store.settings, "write", error);
    }
  }
}
