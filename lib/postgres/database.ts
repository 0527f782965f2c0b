/** The schema, and every statement on it. docs/postgres.md describes both. */
import { AuthError } from "../error.ts";
import { LIMITS } from "../limits.ts";
import type { TableName } from "../policy/model/facts.ts";
import { toAscii } from "../text/strings.ts";
import { type Connection, type Fields, sqlStateOf } from "./connection.ts";
import { storedName, type StoredRow } from "./rows.ts";

/** The last commit. Tokens are random, so that two pasts never look alike. */
export interface Head {
  revision: number;
  token: string;
}

/** The head as a transaction finds it. */
export interface Begun extends Head {
  keepsHistory: boolean;
}

/** A commit. Its rows are left out if there are too many. */
export interface Logged {
  parent: string;
  token: string;
  rows: string | null;
}

/** The head of a database that is not set up. */
export const NO_HEAD: Head = { revision: 0, token: "" };
/** Where writers say that they have committed. The payload is the schema. */
export const CHANNEL = "auth_policy";

/** The SQLSTATE of a writer that has waited too long. */
export const LOCK_TIMEOUT = "55P03";

const SCHEMA_VERSION = 1;
/** How much of a writer's wait comes after it has dropped one that hangs. */
const LAST_WAIT_SECONDS = 3;
/** How many commits a follower can be behind before it loads all again. */
const LOGGED_COMMITS = 1000;
const LOGGED_BYTES = 32 * 2 ** 20;
const BATCH_ROWS = 10_000;
/** An index key is too short for a name, so rows are found by its digest. */
const KEY = "sha256(convert_to(name, 'UTF8'))";

/** One policy's schema, over one connection. */
export class Database {
  readonly connection: Connection;
  readonly #name: string;
  readonly #schema: string;
  readonly #patienceMs: number | undefined;

  constructor(connection: Connection, schema: string, patienceMs?: number) {
    this.connection = connection;
    this.#name = schema;
    this.#schema = `"${schema.replaceAll('"', '""')}"`;
    this.#patienceMs = patienceMs;
  }

  /** Starts a transaction that reads one moment. */
  async beginReading(): Promise<Begun> {
    const rows = await this.#ifSetUp(
      `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${this.#selectHead}`,
    );
    return this.#headIn(rows);
  }

  /**
   * Starts a transaction, shuts out other writers, and sets up what is missing.
   * The server drops this writer if it stays idle for `idleSeconds`.
   */
  async beginWriting(idleSeconds: number): Promise<Begun> {
    try {
      return await this.#lock(
        LIMITS.lockSeconds - LAST_WAIT_SECONDS,
        idleSeconds,
      );
    } catch (error) {
      if (sqlStateOf(error) !== LOCK_TIMEOUT) throw error;
    }
    await this.end("ROLLBACK");
    // No timeout of the server covers a writer that hangs within a statement.
    await this.#query(
      `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
      WHERE datname = current_database() AND usename = current_user AND backend_xid IS NOT NULL
        AND state = 'active' AND wait_event IN ('ClientRead', 'ClientWrite')
        AND state_change < now() - make_interval(secs => $2)
        AND pid IN (SELECT pid FROM pg_locks WHERE relation = to_regclass($1) AND mode = 'RowShareLock')`,
      [`${this.#schema}.policy_head`, LIMITS.databaseIdleSeconds],
    );
    return await this.#lock(LAST_WAIT_SECONDS, idleSeconds);
  }

  /** Ends the transaction. */
  async end(how: "COMMIT" | "ROLLBACK"): Promise<void> {
    await this.#query(how);
  }

  /** The head, and the commits after a revision, as of one moment. */
  async since(revision: number): Promise<{ head: Head; commits: Logged[] }> {
    // Without the limit, the planner expects a long join, and compiles it each time.
    const rows = await this.#ifSetUp(
      `SELECT h.*, l.parent, l.token, l.changes FROM (${this.#selectHead} LIMIT 1) h
      LEFT JOIN ${this.#schema}.policy_log l ON l.revision > $1 ORDER BY l.revision`,
      [revision],
    );
    const commits = (rows ?? []).flatMap(([, , , , parent, token, rows]) =>
      token ? [{ parent: parent!, token, rows: rows ?? null }] : []
    );
    return { head: this.#headIn(rows), commits };
  }

  /** Every row of a table. */
  whole(table: TableName): Promise<Fields[]> {
    return this.#rows("WHERE kind = $1", [table]);
  }

  /** The rows of these names. */
  named(wanted: [TableName, string][]): Promise<Fields[]> {
    const [tables, names] = [
      wanted.map(([table]) => table),
      wanted.map(([, name]) => storedName(name)),
    ];
    // The limit keeps the planner to the index, even before any ANALYZE.
    return this.#query(
      `SELECT d.* FROM unnest($1::text[], $2::text[]) AS w(kind, name), LATERAL (
        SELECT kind, name, value FROM ${this.#schema}.policy_data
        WHERE kind = w.kind AND key = ${
        KEY.replace("name", "w.name")
      } LIMIT 1) d`,
      [tables, names],
    );
  }

  /** The rows of a table in which one of the names occurs. */
  mentioning(table: TableName, names: string[]): Promise<Fields[]> {
    return this.#rows(
      "WHERE kind = $1 AND EXISTS (SELECT FROM unnest($2::text[]) n WHERE strpos(value, n) > 0)",
      [table, names.map(storedName)],
    );
  }

  /** The lines of the history; with a name, at least those that name it. */
  async history(name?: string): Promise<string[]> {
    const rows = await this.#query(
      `SELECT entry FROM ${this.#schema}.policy_history WHERE strpos(entry, $1) > 0 ORDER BY revision, line`,
      [name === undefined ? "" : storedName(name)],
    );
    return rows.map(([entry]) => entry!);
  }

  /** Stores a commit after `head`, and gives the new head. */
  async write(
    head: Head,
    rows: StoredRow[],
    history: string[],
    keepsHistory: boolean,
  ): Promise<Head> {
    const s = this.#schema;
    const next = { revision: head.revision + 1, token: crypto.randomUUID() };
    const bytes = rows.reduce(
      (sum, [, name, value]) => sum + name.length + (value?.length ?? 0) + 20,
      0,
    );
    const store = `WITH
      given AS (SELECT kind, ${KEY} AS key, name, value
        FROM unnest($1::text[], $2::text[], $3::text[]) AS g(kind, name, value)),
      kept AS (INSERT INTO ${s}.policy_data SELECT * FROM given WHERE value IS NOT NULL
        ON CONFLICT (kind, key) DO UPDATE SET value = excluded.value),
      gone AS (DELETE FROM ${s}.policy_data WHERE ctid = ANY (ARRAY(
        SELECT (SELECT ctid FROM ${s}.policy_data WHERE kind = g.kind AND key = g.key)
        FROM given g WHERE value IS NULL))),
      recorded AS (INSERT INTO ${s}.policy_history SELECT $4::bigint, $5::int + line, entry
        FROM unnest($6::text[]) WITH ORDINALITY AS e(entry, line))`;
    for (let at = 0;; at += BATCH_ROWS) {
      const batch = rows.slice(at, at + BATCH_ROWS);
      const values = [
        ...[0, 1, 2].map((field) => batch.map((row) => row[field])),
        ...[next.revision, at, history.slice(at, at + BATCH_ROWS).map(toAscii)],
      ];
      if (at + BATCH_ROWS < Math.max(rows.length, history.length)) {
        await this.#query(`${store} SELECT`, values);
        continue;
      }
      await this.#query(
        `${store},
        logged AS (INSERT INTO ${s}.policy_log VALUES ($4, $7, $8, $9)),
        pruned AS (DELETE FROM ${s}.policy_log WHERE revision = $4 - ${LOGGED_COMMITS}),
        moved AS (UPDATE ${s}.policy_head SET revision = $4, token = $8, history = $10)
        SELECT pg_notify('${CHANNEL}', $11)`,
        [
          ...values,
          head.token,
          next.token,
          bytes > LOGGED_BYTES ? null : JSON.stringify(rows),
          keepsHistory,
          this.#name,
        ],
      );
      return next;
    }
  }

  async #lock(waitSeconds: number, idleSeconds: number): Promise<Begun> {
    const begin = `BEGIN ISOLATION LEVEL READ COMMITTED;
      SET LOCAL lock_timeout = '${waitSeconds}s';
      SET LOCAL idle_in_transaction_session_timeout = '${idleSeconds}s';
      SELECT set_config('synchronous_commit', 'on', true)
        WHERE current_setting('synchronous_commit') = 'off'`;
    for (;;) {
      const rows = await this.#ifSetUp(
        `${begin}; ${this.#selectHead} FOR UPDATE`,
      );
      if (rows) return this.#headIn(rows);
      await this.#query(
        `${begin}; SELECT pg_advisory_xact_lock(hashtext('${CHANNEL}'))`,
      );
      if (await this.#setUp()) return this.#headIn(undefined);
      await this.end("ROLLBACK");
    }
  }

  get #selectHead(): string {
    return `SELECT version::text, revision::text, token, history::text FROM ${this.#schema}.policy_head`;
  }

  #headIn(rows: Fields[] | undefined): Begun {
    if (!rows) return { ...NO_HEAD, keepsHistory: false };
    const [version, revision, token, history] = rows[0] ?? [];
    requireKnownVersion(version);
    return {
      revision: Number(revision),
      token: token!,
      keepsHistory: history === "true",
    };
  }

  /** Makes the tables, unless another writer just has. */
  async #setUp(): Promise<boolean> {
    const s = this.#schema;
    const [found] = await this.#query(
      `SELECT (SELECT relname::text FROM pg_class WHERE relnamespace = n.oid AND relname = 'policy_head')
      FROM pg_namespace n WHERE nspname = $1`,
      [this.#name],
    );
    if (found?.[0]) return false;
    await this.#query(`${found ? "" : `CREATE SCHEMA ${s};`}
      CREATE TABLE ${s}.policy_data (kind text, key bytea, name text NOT NULL,
        value text NOT NULL, PRIMARY KEY (kind, key));
      CREATE TABLE ${s}.policy_head (version int PRIMARY KEY, revision bigint NOT NULL,
        token text NOT NULL, history boolean NOT NULL);
      CREATE TABLE ${s}.policy_history (revision bigint, line int, entry text NOT NULL,
        PRIMARY KEY (revision, line));
      CREATE TABLE ${s}.policy_log (revision bigint PRIMARY KEY, parent text NOT NULL,
        token text NOT NULL, changes text);
      INSERT INTO ${s}.policy_head VALUES (${SCHEMA_VERSION}, 0, '', false)`);
    return true;
  }

  /** The result, or none, and no transaction, if there is no head table. */
  async #ifSetUp(
    text: string,
    values?: unknown[],
  ): Promise<Fields[] | undefined> {
    try {
      return await this.#query(text, values);
    } catch (error) {
      if (!/^(?:42P01|3F000|42703)$/.test(`${sqlStateOf(error)}`)) throw error;
      if (text.startsWith("BEGIN")) await this.end("ROLLBACK");
      // A newer schema may lack any table or column but the version.
      const versions = await this.#query(
        `SELECT version::text FROM ${this.#schema}.policy_head`,
      ).catch((error) => {
        if (!/^(?:42P01|3F000)$/.test(`${sqlStateOf(error)}`)) throw error;
      });
      if (!versions) return undefined;
      requireKnownVersion(versions[0]?.[0]);
      // It was set up meanwhile.
      return await this.#query(text, values);
    }
  }

  #rows(condition: string, values: unknown[]): Promise<Fields[]> {
    // A scan may be silent for long.
    return this.connection.query(
      `SELECT kind, name, value FROM ${this.#schema}.policy_data ${condition}`,
      values,
    );
  }

  #query(text: string, values?: unknown[]): Promise<Fields[]> {
    return this.connection.query(text, values, this.#patienceMs);
  }
}

function requireKnownVersion(version: string | null | undefined): void {
  if (Number(version) === SCHEMA_VERSION) return;
  throw Number(version) > SCHEMA_VERSION
    ? new AuthError(
      "state_too_new",
      `schema version ${version} needs a newer auth; this one reads version ${SCHEMA_VERSION}`,
    )
    : new AuthError("state_damaged", "the table policy_head has no sound row");
}
