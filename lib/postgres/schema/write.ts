/** Stores a commit. The caller holds the writers' lock, and sends `COMMIT`. */
import type { Tables } from "../../policy/model/facts.ts";
import { TABLES } from "../../policy/model/facts.ts";
import type { Commit } from "../../store/store.ts";
import { toAscii } from "../../text/strings.ts";
import type { Database } from "./database.ts";
import {
  type Head,
  newToken,
  type Position,
  type Tally,
  tallyIn,
} from "./head.ts";
import { encodeChanges, encodeParent, isPruningDue, pruneLog } from "./log.ts";
import {
  changedRows,
  isNewerRow,
  type RowChanges,
  RowDecoder,
  type StoredRow,
} from "./rows.ts";
import {
  CHANNEL,
  keyOf,
  NEWEST_SCHEMA_VERSION,
  type Schema,
} from "./schema.ts";
import { wholeTable } from "./search.ts";

/** What a writer is to store. */
export interface Writing extends RowChanges {
  history: string[];
  keepsHistory: boolean;
}

/**
 * Works out what to store after `head`, under the lock. If it gives `undefined`,
 * nothing is stored and the lock is released.
 */
export type Prepare = (
  database: Database,
  head: Head,
) => Promise<Writing | undefined>;

/** The commits before and after a write. They are one object if nothing changed. */
export interface Written {
  before: Position;
  after: Position;
  /** A moment on the monotonic clock at which `after` was the latest. */
  at: number;
}

/** Changes no row, and has every later change recorded. */
export const START_OF_HISTORY: Writing = {
  rows: [],
  newerRowsAdded: 0,
  history: [],
  keepsHistory: true,
};

/** One statement carries at most this many rows, and as many lines of history. */
const BATCH_ROWS = 10_000;

/** What a commit on these tables has to store. */
export function writingOf(
  tables: Tables,
  commit: Commit,
  { keepsHistory }: Head,
): Writing {
  return {
    ...changedRows(tables, commit.draft),
    history: commit.history,
    keepsHistory,
  };
}

/** Stores the commit that follows `head`, unless it would change nothing. */
export async function write(
  database: Database,
  head: Head,
  writing: Writing | undefined,
): Promise<Written> {
  const changesNothing = writing === undefined ||
    writing.rows.length === 0 && writing.history.length === 0 &&
      writing.keepsHistory === head.keepsHistory;
  const after = changesNothing ? head : await store(database, head, writing);
  return { before: head, after, at: performance.now() };
}

async function store(
  database: Database,
  head: Head,
  writing: Writing,
): Promise<Position> {
  const { connection, schema } = database;
  const { changes, bytes } = encodeChanges(writing.rows);
  const tally: Tally = {
    seconds: Math.floor(Date.now() / 1000),
    loggedBytes: (tallyIn(head.token)?.loggedBytes ?? 0) + bytes,
    newerRows: await newerRowsAt(database, head) + writing.newerRowsAdded,
  };
  const revision = head.revision + 1;
  const token = newToken(tally);
  const version = tally.newerRows > 0 ? NEWEST_SCHEMA_VERSION : 1;
  const parent = encodeParent(head.token, Math.max(head.version, version));

  const count = Math.max(writing.rows.length, writing.history.length, 1);
  for (let start = 0; start < count; start += BATCH_ROWS) {
    const end = start + BATCH_ROWS;
    const statement = new Statement(schema);
    statement.changeRows(writing.rows.slice(start, end));
    statement.record(revision, start, writing.history.slice(start, end));
    // The last batch moves the head too, so a small commit takes one statement.
    if (end >= count) {
      statement.log(revision, parent, token, changes);
      statement.moveHead(version, revision, token, writing.keepsHistory);
    }
    await connection.query(statement.text, statement.values);
  }
  if (isPruningDue(revision, tally, bytes)) {
    await connection.query(pruneLog(schema, revision, tally));
  }
  return { revision, token };
}

/**
 * How many rows need schema version 2. Its writers keep this count in the token,
 * so the rows are counted only if the token lacks it.
 */
async function newerRowsAt(database: Database, head: Head): Promise<number> {
  if (head.version === 1) return 0;
  const tally = tallyIn(head.token);
  if (tally && tally.newerRows > 0) return tally.newerRows;
  // The head row was edited by hand.
  let count = 0;
  const decoder = new RowDecoder();
  for (const table of TABLES.keys()) {
    for (const fields of await wholeTable(database, table)) {
      if (isNewerRow(table, decoder.decode(fields).row)) count++;
    }
  }
  return count;
}

/**
 * Several writes in one statement, each a part of its `WITH`. No array in it holds
 * a null, so `array_nulls` does not matter.
 */
class Statement {
  readonly values: unknown[] = [];
  readonly #schema: Schema;
  readonly #parts: string[] = [];
  #select = "SELECT";

  constructor(schema: Schema) {
    this.#schema = schema;
  }

  get text(): string {
    return `WITH ${this.#parts.join(",\n")} ${this.#select}`;
  }

  changeRows(rows: StoredRow[]): void {
    const { data } = this.#schema;
    const kept = rows.filter(([, , value]) => value !== null);
    const deleted = rows.filter(([, , value]) => value === null);
    if (kept.length > 0) {
      this.#parts.push(`kept AS (INSERT INTO ${data}
        SELECT kind, ${keyOf("name")}, name, value
        FROM unnest(${this.#columns(kept, 3)}) AS g(kind, name, value)
        ON CONFLICT (kind, key) DO UPDATE SET value = excluded.value)`);
    }
    if (deleted.length > 0) {
      // Looking up each `ctid` keeps the planner to the index, even before any ANALYZE.
      this.#parts.push(`deleted AS (DELETE FROM ${data} WHERE ctid = ANY (ARRAY(
        SELECT (SELECT ctid FROM ${data} WHERE kind = g.kind AND key = ${
        keyOf("g.name")
      })
        FROM unnest(${this.#columns(deleted, 2)}) AS g(kind, name))))`);
    }
  }

  /** Adds lines to the history, after `earlierLines` others of this commit. */
  record(revision: number, earlierLines: number, lines: string[]): void {
    if (lines.length === 0) return;
    this.#parts.push(`recorded AS (INSERT INTO ${this.#schema.history}
      SELECT ${this.#bind(revision)}::bigint, ${
      this.#bind(earlierLines)
    }::int + line, entry
      FROM unnest(${
      this.#bind(lines.map(toAscii))
    }::text[]) WITH ORDINALITY AS e(entry, line))`);
  }

  log(
    revision: number,
    parent: string,
    token: string,
    changes: string | null,
  ): void {
    const values = [revision, parent, token, changes].map((value) =>
      this.#bind(value)
    );
    this.#parts.push(
      `logged AS (INSERT INTO ${this.#schema.log} VALUES (${
        values.join(", ")
      }))`,
    );
  }

  /** Also announces the commit to the followers. */
  moveHead(
    version: number,
    revision: number,
    token: string,
    keepsHistory: boolean,
  ): void {
    const values = [version, revision, token, keepsHistory].map((value) =>
      this.#bind(value)
    );
    this.#parts.push(`moved AS (UPDATE ${this.#schema.head}
      SET (version, revision, token, history) = (${values.join(", ")}))`);
    this.#select =
      `SELECT pg_notify('${CHANNEL}', ${this.#schema.literal})::text`;
  }

  /** The first `count` fields of the rows, each as an array for `unnest`. */
  #columns(rows: StoredRow[], count: number): string {
    const columns = [];
    for (let field = 0; field < count; field++) {
      columns.push(`${this.#bind(rows.map((row) => row[field]))}::text[]`);
    }
    return columns.join(", ");
  }

  /** The placeholder for a value. */
  #bind(value: unknown): string {
    this.values.push(value);
    return `$${this.values.length}`;
  }
}
