/**
 * The exact bytes of a state file: sorted, one row a line. docs/state.md shows
 * one. The same policy always gives the same bytes.
 */
import { AuthError } from "../error.ts";
import { LIMITS } from "../limits.ts";
import { isForeign } from "../password/hash.ts";
import { figure, sorted } from "../text/strings.ts";
import { rowHasEnds } from "../policy/check/expiry.ts";
import type { AnyRow, TableName, Tables } from "../policy/model/facts.ts";
import { perTable, versionOf } from "../policy/model/facts.ts";
import { ALL, type Rules, type Table } from "../policy/model/table.ts";
import { encodeRow } from "./row.ts";

/** The newest format. It is written only for a policy that needs it. */
export const FORMAT_VERSION = 2;

/** What separates two rows. After the last stand two other bytes: `\n}`. */
export const SEPARATOR = ",\n";

/** A range of bytes. */
export interface Span {
  start: number;
  end: number;
}

/** How many rows a table has. */
export interface Counts {
  rows: number;
  /** Those that version 1 cannot hold. */
  newer: number;
  /** Those with an end. */
  ending: number;
}

/** Where a table's rows are, each with the two bytes that follow it. */
export interface Extent extends Span, Counts {}

/** The extent of a table that the file leaves out. */
export const ABSENT: Extent = {
  start: 0,
  end: 0,
  rows: 0,
  newer: 0,
  ending: 0,
};

/** Where every table is, in a file of which version. */
export type Extents = Record<TableName, Extent> & { version: number };

/** The rows of a table in order: new lines, and runs of them in an old file. */
export interface Content extends Counts {
  parts: Iterable<string | Span>;
}

/** A state file to be: new bytes, and spans to copy from the old file. */
export interface Layout {
  pieces: (Uint8Array | Span)[];
  extents: Extents;
}

const BATCH_LENGTH = 2 ** 18;

/** Whether version 1 lacks the table. */
export function isNewer(table: TableName): boolean {
  return versionOf(table) > 1;
}

/** Counts a row in, `step` times; with -1, out. */
export function count(
  counts: Counts,
  table: TableName,
  row: AnyRow,
  step: number = 1,
): void {
  counts.rows += step;
  if (!needsVersion2(table, row)) return;
  counts.newer += step;
  if (rowHasEnds(row)) counts.ending += step;
}

/** Whether version 1 cannot hold the row. */
export function needsVersion2(table: TableName, row: AnyRow): boolean {
  if (typeof row === "string") return isForeign(row);
  return isNewer(table) || rowHasEnds(row) ||
    (row as Rules | null)?.get?.(ALL) !== undefined;
}

/** Lays out a policy that is in memory. */
export function serialise(
  tables: Tables,
  leastVersion?: number,
): { bytes: Uint8Array; extents: Extents } {
  const { pieces, extents } = layOut((table) => {
    const all: Table<AnyRow> = tables[table];
    const rows = all instanceof Map ? all : new Map(all);
    const counts = { ...ABSENT };
    for (const row of rows.values()) count(counts, table, row);
    const parts = sorted(rows.keys()).values()
      .map((name) => encodeRow(name, rows.get(name)!));
    return { ...counts, parts };
  }, leastVersion);
  const chunks = pieces as Uint8Array[];
  const bytes = new Uint8Array(chunks.reduce((n, { length }) => n + length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return { bytes, extents };
}

/** Lays out a whole file, in the oldest format that holds it. Refuses one that is past the limits. */
export function layOut(
  contentOf: (table: TableName) => Content,
  leastVersion: number = 1,
): Layout {
  const pieces: Layout["pieces"] = [];
  let size = 0;
  const contents = perTable<Record<TableName, Content>>(contentOf);
  const isNew = Object.values(contents).some(({ newer }) => newer > 0);
  const version = isNew ? FORMAT_VERSION : leastVersion;
  let text = `{\n"version": ${version}`;
  const flush = (): number => {
    const bytes = new TextEncoder().encode(text);
    pieces.push(bytes);
    text = "";
    return size += bytes.length;
  };

  const extents = perTable<Extents>((table): Extent => {
    const { parts, rows, newer, ending } = contents[table];
    if (rows === 0 && isNewer(table)) return ABSENT;
    requireRowsFit(table, rows);
    text += `,\n"${table}": {\n`;
    const start = flush();
    let separator = "";
    for (const part of parts) {
      text += separator;
      separator = SEPARATOR;
      if (typeof part === "string") {
        text += part;
        if (text.length > BATCH_LENGTH) requireBytesFit(flush());
      } else {
        flush();
        pieces.push(part);
        size += part.end - part.start;
      }
    }
    text += rows > 0 ? "\n}" : "}";
    const end = flush();
    return { start, end: rows > 0 ? end : start, rows, newer, ending };
  });
  text += "\n}\n";
  requireBytesFit(flush());
  return { pieces, extents: { ...extents, version } };
}

/** Refuses a table that is past the limit. */
export function requireRowsFit(table: string, rows: number): void {
  if (rows <= LIMITS.tableRows) return;
  throw new AuthError(
    "state_too_large",
    `table ${table} is past the limit of ${figure(LIMITS.tableRows)} rows`,
  );
}

/** Refuses a state file that is past the limit. */
export function requireBytesFit(size: number): void {
  if (size <= LIMITS.stateBytes) return;
  throw new AuthError(
    "state_too_large",
    `the state is past the limit of ${figure(LIMITS.stateBytes)} bytes`,
  );
}
