/**
 * The exact bytes of a state file: sorted, one row a line. docs/state.md shows
 * one. The same policy always gives the same bytes.
 */
import { AuthError } from "../../error.ts";
import { LIMITS } from "../../limits.ts";
import { type AnyRow, perTable, type TableName } from "../../policy/facts.ts";
import { type Names, namesIn } from "../../policy/table.ts";
import { figure, sorted, toJson } from "../../text/strings.ts";

/** The format that this release writes. */
export const FORMAT_VERSION = 1;

/** What separates two rows. After the last stand two other bytes: `\n}`. */
export const SEPARATOR = ",\n";

/** A range of bytes. */
export interface Span {
  start: number;
  end: number;
}

/** Where a table's rows are, each with the two bytes that follow it. */
export interface Extent extends Span {
  rows: number;
}

/** Where every table is. */
export type Extents = Record<TableName, Extent>;

/** The rows of a table in order: new lines, and runs of them in an old file. */
export interface Content {
  parts: Iterable<string | Span>;
  rows: number;
}

/** A state file to be: new bytes, and spans to copy from the old file. */
export interface Layout {
  pieces: (Uint8Array | Span)[];
  extents: Extents;
}

const QUOTED = /"(?:[^"\\]|\\.)*"/y;
const BATCH_LENGTH = 2 ** 18;

/** A row's line, without its separator. */
export function encodeRow(name: string, row: AnyRow): string {
  return `${toJson(name)}: ${encodeValue(row)}`;
}

function encodeValue(row: AnyRow): string {
  if (row === null || typeof row === "string") return toJson(row);
  if (!("get" in row)) return `[${sorted(row).map(toJson).join(", ")}]`;
  const members = sorted(namesIn(row)).map((key) =>
    encodeRow(key, row.get(key)!)
  );
  return `{${members.join(", ")}}`;
}

/** The reverse of {@link encodeRow}, for a line that it wrote. */
export function decodeRow(line: string): [string, AnyRow] {
  try {
    QUOTED.lastIndex = 0;
    QUOTED.test(line);
    const name = JSON.parse(line.slice(0, QUOTED.lastIndex));
    return [name, decodeValue(JSON.parse(line.slice(QUOTED.lastIndex + 1)))];
  } catch {
    // Not the parser's own message, which would quote the line.
    throw new AuthError("state_damaged", "the state file has a damaged row");
  }
}

function decodeValue(
  value: null | string | string[] | Record<string, string[]>,
): AnyRow {
  if (value === null || typeof value === "string") return value;
  if (Array.isArray(value)) return new Set(value);
  const rights = new Map<string, Names>();
  for (const key of Object.keys(value)) rights.set(key, new Set(value[key]!));
  return rights;
}

/** Lays out a whole file. Refuses one that is past the limits. */
export function layOut(contentOf: (table: TableName) => Content): Layout {
  const pieces: Layout["pieces"] = [];
  let size = 0;
  let text = `{\n"version": ${FORMAT_VERSION}`;
  const flush = (): number => {
    const bytes = new TextEncoder().encode(text);
    pieces.push(bytes);
    text = "";
    return size += bytes.length;
  };

  const extents = perTable<Extents>((table): Extent => {
    const { parts, rows } = contentOf(table);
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
    return { start, end: rows > 0 ? end : start, rows };
  });
  text += "\n}\n";
  requireBytesFit(flush());
  return { pieces, extents };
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
