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
  /** Those with an end, which is a time at which a fact expires. */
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

/** The rows of a table in order: new lines, and spans of lines in the old file. */
export interface Content extends Counts {
  parts: Iterable<string | Span>;
}

/** A state file that is yet to be written: new bytes, and spans to copy from the old file. */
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

/** The rows in a run of a table's whole lines, each without its separator. */
export function linesIn(run: string): string[] {
  const ending = run.endsWith(SEPARATOR) ? SEPARATOR : "\n";
  return run.slice(0, -ending.length).split(SEPARATOR);
}

/** Where the row at a position of some whole lines ends, before its separator. */
export function endOfRow(lines: string, position: number): number {
  const newline = lines.indexOf("\n", position);
  return lines[newline - 1] === "," ? newline - 1 : newline;
}

/** Lays out a policy that is in memory. */
export function serialise(
  tables: Tables,
  leastVersion?: number,
): { bytes: Uint8Array; extents: Extents } {
  const { pieces, extents } = layOut(
    (table) => contentIn(table, tables[table]),
    leastVersion,
  );
  return { bytes: concatenate(pieces as Uint8Array[]), extents };
}

function contentIn(table: TableName, source: Table<AnyRow>): Content {
  const rows = source instanceof Map ? source : new Map(source);
  const counts = { ...ABSENT };
  for (const row of rows.values()) count(counts, table, row);
  const parts = sorted(rows.keys()).values()
    .map((name) => encodeRow(name, rows.get(name)!));
  return { ...counts, parts };
}

function concatenate(arrays: Uint8Array[]): Uint8Array {
  const total = arrays.reduce((sum, array) => sum + array.length, 0);
  const bytes = new Uint8Array(total);
  let at = 0;
  for (const array of arrays) {
    bytes.set(array, at);
    at += array.length;
  }
  return bytes;
}

/** Lays out a whole file, in the oldest format that holds it. Refuses one that is past the limits. */
export function layOut(
  contentOf: (table: TableName) => Content,
  leastVersion: number = 1,
): Layout {
  const contents = perTable<Record<TableName, Content>>(contentOf);
  const version = Math.max(
    leastVersion,
    ...Object.values(contents).map(versionForAll),
  );
  const output = new Output();
  output.write(`{\n"version": ${version}`);
  const extents = perTable<Extents>((table) =>
    layOutTable(output, table, contents[table])
  );
  output.write("\n}\n");
  output.flush();
  return { pieces: output.pieces, extents: { ...extents, version } };
}

function layOutTable(
  output: Output,
  table: TableName,
  { parts, rows, version2, version3, ending }: Content,
): Extent {
  if (rows === 0 && isOptional(table)) return ABSENT;
  requireRowsFit(table, rows);
  output.write(`,\n"${table}": {\n`);
  const start = output.flush();
  let isFirst = true;
  for (const part of parts) {
    if (!isFirst) output.write(SEPARATOR);
    isFirst = false;
    if (typeof part === "string") output.write(part);
    else output.copy(part);
  }
  output.write(rows > 0 ? "\n}" : "}");
  const end = rows > 0 ? output.flush() : start;
  return { start, end, rows, version2, version3, ending };
}

/** Collects the pieces of a new file. Text is encoded in batches. */
class Output {
  readonly pieces: Layout["pieces"] = [];
  #text = "";
  #size = 0;

  write(text: string): void {
    this.#text += text;
    if (this.#text.length > BATCH_LENGTH) this.flush();
  }

  copy(span: Span): void {
    this.flush();
    this.pieces.push(span);
    this.#size += span.end - span.start;
  }

  /** Encodes the text that is waiting, and gives the file's size so far. */
  flush(): number {
    const bytes = new TextEncoder().encode(this.#text);
    this.#text = "";
    this.pieces.push(bytes);
    this.#size += bytes.length;
    requireBytesFit(this.#size);
    return this.#size;
  }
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
