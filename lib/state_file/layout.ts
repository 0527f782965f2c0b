/**
 * The exact bytes of a state file: sorted, one row a line. docs/state.md shows
 * one. The same policy always gives the same bytes.
 */
import { AuthError } from "../error.ts";
import { LIMITS } from "../limits.ts";
import { figure, sorted } from "../text/strings.ts";
import { rowHasEnds } from "../policy/check/expiry.ts";
import type { AnyRow, TableName, Tables } from "../policy/model/facts.ts";
import { perTable } from "../policy/model/facts.ts";
import type { Table } from "../policy/model/table.ts";
import { encodeRow } from "./row.ts";
import { isOptional, versionFor } from "./version.ts";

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
  /** Those for which version 2 is the oldest format. */
  version2: number;
  /** Those for which version 3 is the oldest format. */
  version3: number;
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
  version2: 0,
  version3: 0,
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

/** Adds so many rows of this value to the counts. A negative number takes them out. */
export function count(
  counts: Counts,
  table: TableName,
  row: AnyRow,
  rows: number = 1,
): void {
  counts.rows += rows;
  const version = versionFor(table, row);
  if (version === 2) counts.version2 += rows;
  if (version === 3) counts.version3 += rows;
  if (version > 1 && rowHasEnds(row)) counts.ending += rows;
}

/** The oldest version of the format that holds all the counted rows. */
export function versionForAll(counts: Counts): number {
  if (counts.version3 > 0) return 3;
  return counts.version2 > 0 ? 2 : 1;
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
  const version = Math.max(
    leastVersion,
    ...Object.values(contents).map(versionForAll),
  );
  let text = `{\n"version": ${version}`;
  const flush = (): number => {
    const bytes = new TextEncoder().encode(text);
    pieces.push(bytes);
    text = "";
    return size += bytes.length;
  };

  const extents = perTable<Extents>((table): Extent => {
    const { parts, rows, version2, version3, ending } = contents[table];
    if (rows === 0 && isOptional(table)) return ABSENT;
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
    const counts = { rows, version2, version3, ending };
    return { start, end: rows > 0 ? end : start, ...counts };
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
