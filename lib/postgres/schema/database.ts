/** How transactions on one policy begin, over one connection. */
import { LIMITS } from "../../limits.ts";
import type { Connection, Fields } from "../connection/connection.ts";
import { hasSqlState, SQLSTATE } from "../connection/errors.ts";
import { wrongServer } from "../connection/open.ts";
import type { Settings } from "../settings/settings.ts";
import { type Head, NO_HEAD } from "./head.ts";
import {
  isSubscribed,
  missingTable,
  requireWhole,
  selectLastCommits,
  selectTableStates,
} from "./restore.ts";
import { CHANNEL, requireKnownVersion, Schema, TABLE_NAMES } from "./schema.ts";

/** The statements that open a transaction or a savepoint, and that undo it. */
export interface Frame {
  begin: string;
  rollBack: string;
}

/** What the last look for the signs of a restore found. */
export interface Inspection {
  /** The {@link storageOf} a policy that was whole. */
  wholeStorage?: string | undefined;
}

/** How a transaction begins. */
interface Start {
  frame: Frame;
  /** How long the server lets it wait for a lock. */
  lockMs: number;
  /** How long the server lets it stay idle; 0 for no limit. A brief one never is. */
  idleMs?: number;
  /** Whether it takes the writers' lock, which is the head row's. */
  isWriter?: true;
  /** Queries to send in the same round trip. */
  selects?: string[];
  /** Whether it also ends in that round trip. */
  isBrief?: true;
  patienceMs?: number | undefined;
}

/** The head, and the rows of each query that was sent along. */
interface Found {
  head: Head;
  results: Fields[][];
}

const READING: Frame = {
  begin: "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
  rollBack: "ROLLBACK",
};
const WRITING: Frame = {
  begin: "BEGIN ISOLATION LEVEL READ COMMITTED",
  rollBack: "ROLLBACK",
};

/** How much of a writer's wait comes after it has dropped one that hangs. */
const LAST_WAIT_SECONDS = 3;

/** A stronger `synchronous_commit` is kept. `transaction_timeout` came with 17. */
const CONDITIONAL_SETTINGS = `SELECT
  CASE WHEN current_setting('synchronous_commit') = 'off'
    THEN set_config('synchronous_commit', 'on', true) END,
  CASE WHEN current_setting('transaction_timeout', true) <> '0'
    THEN set_config('transaction_timeout', '0', true) END`;

/**
 * Every transaction that it begins has the settings that our statements depend on,
 * whatever the defaults are, and has found a whole policy of a known version. If
 * a method throws, the caller rolls back.
 */
export class Database {
  readonly connection: Connection;
  readonly schema: Schema;
  /** Whether the tables were last found to be written by logical replication. */
  isSubscriber = false;
  readonly #settings: Settings;
  readonly #writing: Frame;
  readonly #inspection: Inspection;

  /** The last two are given for writes within the application's transaction. */
  constructor(
    connection: Connection,
    settings: Settings,
    writing: Frame = WRITING,
    inspection: Inspection = {},
  ) {
    this.connection = connection;
    this.schema = new Schema(settings.schema);
    this.#settings = settings;
    this.#writing = writing;
    this.#inspection = inspection;
  }

  /** Begins a transaction that reads one moment. With no policy, none stays open. */
  async beginReading(): Promise<Head> {
    const lockMs = LIMITS.lockSeconds * 1000;
    const found = await this.#begin({ frame: READING, lockMs, idleMs: 0 });
    return found?.head ?? NO_HEAD;
  }

  /** Reads the head and runs the queries as of one moment, in one round trip. */
  async readAtOnce(
    selects: string[],
    patienceMs: number = LIMITS.lockSeconds * 1000,
  ): Promise<Found> {
    // The server gives up before this program does, so no backend is left waiting.
    const lockMs = Math.round(0.8 * patienceMs);
    const found = await this.#begin({
      frame: READING,
      lockMs,
      selects,
      isBrief: true,
      patienceMs,
    });
    return found ?? { head: NO_HEAD, results: selects.map(() => []) };
  }

  /** Begins a transaction, shuts out other writers, and sets up a new schema. */
  async beginWriting(): Promise<Head> {
    try {
      return await this.#lock(LIMITS.lockSeconds - LAST_WAIT_SECONDS);
    } catch (error) {
      if (!hasSqlState(error, SQLSTATE.lockTimeout)) throw error;
    }
    await this.rollBack();
    await this.#dropHungWriter();
    return await this.#lock(LAST_WAIT_SECONDS);
  }

  /** Undoes what was done since the last `begin…`, and frees its locks. */
  async rollBack(): Promise<void> {
    await this.connection.query(this.#writing.rollBack);
  }

  /** Makes the next transaction look for all the signs of a restore. */
  distrustStorage(): void {
    this.#inspection.wholeStorage = undefined;
  }

  async #lock(waitSeconds: number): Promise<Head> {
    const start: Start = {
      frame: this.#writing,
      lockMs: waitSeconds * 1000,
      idleMs: (LIMITS.databaseIdleSeconds + this.#settings.extraSeconds) * 1000,
      isWriter: true,
    };
    while (true) {
      const found = await this.#begin(start);
      if (found) return found.head;
      if (await this.#setUp(start)) return NO_HEAD;
      await this.rollBack();
    }
  }

  /** No timeout of the server covers a writer that hangs within a statement. */
  async #dropHungWriter(): Promise<void> {
    await this.connection.query(
      `SELECT pg_terminate_backend(pid)::text FROM pg_stat_activity
      WHERE datname = current_database() AND usename = current_user AND backend_xid IS NOT NULL
        AND state = 'active' AND wait_event IN ('ClientRead', 'ClientWrite')
        AND state_change < clock_timestamp() - make_interval(secs => $2)
        AND pid IN (SELECT pid FROM pg_locks WHERE relation = to_regclass($1) AND mode = 'RowShareLock')`,
      [this.schema.head, LIMITS.databaseIdleSeconds],
    );
  }

  /** Begins a transaction and makes the tables, unless another writer just has. */
  async #setUp(start: Start): Promise<boolean> {
    const { schema } = this;
    const results = await this.connection.batch([
      ...opening(start),
      CONDITIONAL_SETTINGS,
      `SELECT pg_advisory_xact_lock(hashtext('${CHANNEL}'))::text`,
      `SELECT (SELECT count(*) ${schema.inCatalog})::text,
        EXISTS (SELECT FROM pg_namespace WHERE nspname = ${schema.literal})::text`,
    ]);
    const [tableCount, hasSchema] = results.at(-1)![0]!;
    if (tableCount !== "0") return false;
    const creation = schema.creation;
    if (hasSchema !== "true") {
      creation.unshift(`CREATE SCHEMA ${schema.identifier}`);
    }
    await this.connection.batch(creation);
    return true;
  }

  /** Gives nothing, and leaves no transaction open, if none of the tables exist. */
  async #begin(start: Start): Promise<Found | undefined> {
    try {
      return await this.#beginOnTables(start);
    } catch (error) {
      const { undefinedSchema, undefinedTable, undefinedColumn } = SQLSTATE;
      if (
        !hasSqlState(error, undefinedSchema, undefinedTable, undefinedColumn)
      ) throw error;
    }
    await this.connection.query(start.frame.rollBack, [], start.patienceMs);
    const tables = await this.#peek(
      start,
      `SELECT c.relname::text ${this.schema.inCatalog}`,
    );
    if (tables.length === 0) return undefined;
    if (tables.some(([name]) => name === "policy_head")) {
      // A newer schema may lack any table or column but the version.
      const [row] = await this.#peek(
        start,
        `SELECT version::text FROM ${this.schema.head}`,
      );
      requireKnownVersion(row?.[0]);
    }
    if (tables.length < TABLE_NAMES.length) throw missingTable();
    // Another writer has set the schema up meanwhile.
    return await this.#beginOnTables(start);
  }

  async #beginOnTables(start: Start): Promise<Found> {
    const { schema } = this;
    const { selects = [] } = start;
    // The catalog is slow to query, so it is only consulted for new storage.
    const { wholeStorage } = this.#inspection;
    const inspects = wholeStorage === undefined;
    const preparations = [
      ...opening(start),
      // Locked before the snapshot is taken, since `TRUNCATE` hides rows from older
      // snapshots. A restore drops the tables in this order, so there is no deadlock.
      `LOCK TABLE ${schema.log}, ${schema.head}, ${schema.data} IN ACCESS SHARE MODE`,
    ];
    if (!start.isBrief) preparations.push(CONDITIONAL_SETTINGS);
    const queries = [
      `SELECT version::text, revision::text, token, history::text, pg_is_in_recovery()::text
        FROM ${schema.head} ${start.isWriter ? "FOR UPDATE" : ""}`,
      `SELECT pg_relation_filenode(tableoid)::text FROM ${schema.data} ORDER BY kind LIMIT 1`,
      ...selects,
    ];
    if (inspects) {
      queries.push(selectTableStates(schema), selectLastCommits(schema));
    }
    if (start.isBrief) queries.push("END");
    const answers = await this.connection.batch(
      [...preparations, ...queries],
      start.patienceMs,
    );
    const [headRows, fileRows, ...rest] = answers.slice(preparations.length);

    const head = this.#decodeHead(headRows![0], fileRows![0]);
    if (inspects) {
      const [tableStates, lastCommits] = rest.slice(selects.length);
      requireWhole(head, tableStates!, lastCommits!);
      this.isSubscriber = isSubscribed(tableStates!);
      this.#inspection.wholeStorage = storageOf(head);
    } else if (storageOf(head) !== wholeStorage) {
      this.distrustStorage();
      if (!start.isBrief) await this.rollBack();
      return await this.#beginOnTables(start);
    }
    return { head, results: rest.slice(0, selects.length) };
  }

  #decodeHead(headRow: Fields = [], fileRow: Fields = []): Head {
    const [version, revision, token, history, isStandby] = headRow;
    const { target } = this.#settings;
    if (
      isStandby === "true" && (target === "primary" || target === "read-write")
    ) {
      // A pooler or a proxy can change the server under an open connection.
      this.connection.destroy();
      throw wrongServer(target);
    }
    return {
      version: requireKnownVersion(version),
      revision: Number(revision),
      token: token!,
      keepsHistory: history === "true",
      dataFile: fileRow[0] ?? null,
    };
  }

  /** Runs one query within a frame of its own. */
  async #peek(start: Start, select: string): Promise<Fields[]> {
    const statements = [...opening(start), select, start.frame.rollBack];
    const results = await this.connection.batch(statements, start.patienceMs);
    return results.at(-2)!;
  }
}

function opening({ frame, lockMs, idleMs }: Start): string[] {
  const statements = [
    frame.begin,
    `SET LOCAL lock_timeout = ${lockMs}`,
    "SET LOCAL statement_timeout = 0",
    // A query that row-level security would filter then fails instead.
    "SET LOCAL row_security = off",
    // Compiling takes far longer than any of these statements does.
    "SET LOCAL jit = off",
  ];
  if (idleMs !== undefined) {
    statements.push(
      `SET LOCAL idle_in_transaction_session_timeout = ${idleMs}`,
    );
  }
  return statements;
}

/** It stays the same until `policy_data` is replaced, or is found empty anew. */
function storageOf(head: Head): string {
  return head.dataFile ?? `empty at ${head.token}`;
}
