/** The log of recent commits, from which a running `Auth` catches up. */
import type { Fields } from "../connection/connection.ts";
import { type Position, type Tally, TALLY_SQL } from "./head.ts";
import type { StoredRow } from "./rows.ts";
import type { Schema } from "./schema.ts";

/** An entry of the log. */
export interface Logged extends Position {
  /** The token of the commit before it. */
  parent: string;
  /** Its rows as JSON, or null if there were too many to log. */
  changes: string | null;
}

const MEBIBYTE = 2 ** 20;

/** The log keeps this many commits, and all that are this recent… */
const KEPT_COMMITS = 1000;
const KEPT_SECONDS = 600;
/** …but only as far as they fit in this size. */
const KEPT_BYTES = 128 * MEBIBYTE;
/** Pruning takes a statement, so it waits for this many commits or bytes. */
const PRUNE_COMMITS = 100;
const PRUNE_BYTES = 16 * MEBIBYTE;

/** After a commit larger than this, followers load the whole policy. */
const MOST_ENTRY_BYTES = 32 * MEBIBYTE;
/** About what an entry takes besides its changes. */
const ENTRY_OVERHEAD_BYTES = 200;

/** One fetch ends after this many commits, or with the one that passes this size. */
const PIECE_COMMITS = 1000;
const PIECE_BYTES = MEBIBYTE;

/**
 * Stands before the parent's token in the entries of schema version 2. An earlier
 * release could not replay their rows. The mark makes it see a gap in the log, so
 * once the schema is back at version 1, it loads the whole policy instead.
 */
const VERSION_2_MARK = "2:";

/** The `changes` of a new entry, and how many bytes it adds to the log. */
export function encodeChanges(
  rows: StoredRow[],
): { changes: string | null; bytes: number } {
  // Estimated first, so that the JSON of a very large commit is never built.
  let estimate = 0;
  for (const [, name, value] of rows) {
    estimate += name.length + (value?.length ?? 0) + 20;
  }
  const changes = estimate > MOST_ENTRY_BYTES ? null : JSON.stringify(rows);
  return { changes, bytes: ENTRY_OVERHEAD_BYTES + (changes?.length ?? 0) };
}

/** The `parent` of a new entry. */
export function encodeParent(token: string, schemaVersion: number): string {
  return schemaVersion === 1 ? token : VERSION_2_MARK + token;
}

/** Selects the next piece of the log after a revision, for {@link decodeEntry}. */
export function selectLogAfter(schema: Schema, revision: number): string {
  return `SELECT revision::text, parent, token, changes FROM (
      SELECT *, sum(octet_length(changes)) OVER (
        ORDER BY revision ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS bytes_before
      FROM ${schema.log} WHERE revision > ${revision} ORDER BY revision LIMIT ${PIECE_COMMITS}) l
    WHERE coalesce(bytes_before, 0) < ${PIECE_BYTES} ORDER BY l.revision`;
}

/** As {@link selectLogAfter}, for one entry. The server plans this much faster. */
export function selectNextEntry(schema: Schema, revision: number): string {
  return `SELECT revision::text, parent, token, changes FROM ${schema.log}
    WHERE revision = ${revision + 1}`;
}

/** An entry, from its revision, parent, token and changes. */
export function decodeEntry(
  [revision, parent, token, changes]: Fields,
): Logged {
  return {
    revision: Number(revision),
    parent: parent!.startsWith(VERSION_2_MARK)
      ? parent!.slice(VERSION_2_MARK.length)
      : parent!,
    token: token!,
    changes: changes ?? null,
  };
}

/**
 * The entries that can be replayed on `from`, up to `head` at most. They end at
 * the first gap, and before the first commit that was too large to log.
 */
export function chainFrom(
  from: Position,
  head: Position,
  entries: Logged[],
): Logged[] {
  const chain = [];
  let { token } = from;
  for (const entry of entries) {
    if (entry.revision <= from.revision) continue;
    if (
      token === head.token || entry.parent !== token || entry.changes === null
    ) break;
    chain.push(entry);
    token = entry.token;
  }
  return chain;
}

/** The rows that a chain changed, oldest first. */
export function rowsIn(chain: Logged[]): StoredRow[] {
  return chain.flatMap(({ changes }) => JSON.parse(changes!));
}

/** Whether the commit that added `bytes` to the log should also prune it. */
export function isPruningDue(
  revision: number,
  { loggedBytes }: Tally,
  bytes: number,
): boolean {
  const passesMultiple = loggedBytes % PRUNE_BYTES < bytes;
  return revision % PRUNE_COMMITS === 0 || passesMultiple;
}

/** Deletes every entry before the first that is to be kept. */
export function pruneLog(schema: Schema, revision: number, now: Tally): string {
  return `DELETE FROM ${schema.log} WHERE revision < (
    SELECT revision FROM ${schema.log}
    WHERE (revision > ${revision - KEPT_COMMITS} OR ${TALLY_SQL.seconds} > ${
    now.seconds - KEPT_SECONDS
  })
      AND coalesce(${TALLY_SQL.loggedBytes}, 0) > ${
    now.loggedBytes - KEPT_BYTES
  }
    ORDER BY revision LIMIT 1)`;
}
