/**
 * Tells a whole policy from one that is still being restored. `pg_restore` and
 * logical replication fill the tables one by one, so for a while the head row
 * stands for rows that are not there yet.
 */
import type { Fields } from "../connection/connection.ts";
import type { Head } from "./head.ts";
import { decodeEntry, type Logged, rowsIn } from "./log.ts";
import { type Schema, TABLE_NAMES } from "./schema.ts";

/** How many of the last commits are asked whether `policy_data` may be empty. */
const LAST_COMMITS = 50;

/** For each table: whether it has its primary key, and its subscription's state. */
export function selectTableStates(schema: Schema): string {
  return `SELECT
    EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary AND indisvalid)::text,
    (SELECT min(srsubstate::text) FROM pg_subscription_rel WHERE srrelid = c.oid)
    ${schema.inCatalog}`;
}

/** The last commits, oldest first, but only if `policy_data` has no rows. */
export function selectLastCommits(schema: Schema): string {
  return `SELECT revision::text, parent, token, changes FROM (
      SELECT * FROM ${schema.log} WHERE (SELECT kind FROM ${schema.data} ORDER BY kind LIMIT 1) IS NULL
      ORDER BY revision DESC LIMIT ${LAST_COMMITS}) l
    ORDER BY l.revision`;
}

/** Whether logical replication writes the tables. It sends no notifications. */
export function isSubscribed(tableStates: Fields[]): boolean {
  return tableStates.some(([, state]) => state !== null);
}

/** Throws unless the results of the two queries above show a whole policy. */
export function requireWhole(
  head: Head,
  tableStates: Fields[],
  lastCommits: Fields[],
): void {
  if (tableStates.length < TABLE_NAMES.length) throw missingTable();
  for (const [hasPrimaryKey, subscription] of tableStates) {
    // A restore adds a table's primary key after all of its rows.
    if (hasPrimaryKey !== "true") {
      throw halfRestored("a table has no primary key");
    }
    // The state "r" is "ready": the first copy is done and has caught up.
    if (subscription !== null && subscription !== "r") {
      throw halfRestored("logical replication has not finished copying it");
    }
  }
  // A restore of the data alone leaves no sign but this one.
  if (
    head.dataFile === null && !mayBeEmpty(head, lastCommits.map(decodeEntry))
  ) {
    throw missingRows();
  }
}

/** The error for a schema that has only some of its tables. */
export function missingTable(): Error {
  return halfRestored("a table is missing");
}

/** The error for an empty `policy_data` at a commit that is known to have rows. */
export function missingRows(): Error {
  return halfRestored("policy_data is empty, but its last commit left rows");
}

function halfRestored(sign: string): Error {
  return new Error(`it is only partly restored: ${sign}`);
}

/** Whether the last commits leave no row behind, as far as they were logged. */
function mayBeEmpty(head: Head, commits: Logged[]): boolean {
  if (head.revision === 0) return true;
  if (commits.at(-1)?.token !== head.token) return false;
  // A first commit deletes nothing, so it stored rows if it was too large to log.
  if (head.revision === 1 && commits[0]!.changes === null) return false;
  const unlogged = commits.findLastIndex(({ changes }) => changes === null);
  const remaining = new Set<string>();
  for (const [table, name, value] of rowsIn(commits.slice(unlogged + 1))) {
    if (value === null) remaining.delete(table + name);
    else remaining.add(table + name);
  }
  return remaining.size === 0;
}
