import type { AnyRow, TableName } from "../../policy/facts.ts";
import type { Content, Extent, Span } from "../../policy/json/layout.ts";
import { count, SEPARATOR } from "../../policy/json/layout.ts";
import { decodeRow, encodeRow } from "../../policy/json/row.ts";
import type { Names, Table } from "../../policy/table.ts";
import { isName } from "../../text/names.ts";
import { compare, sorted, toJson } from "../../text/strings.ts";
import type { Pages } from "./pages.ts";

const NEWLINE = 0x0a;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const GAP = SEPARATOR.length;

const CHUNK_BYTES = 2 ** 18;
/** Searching the text for more names than this is slower than parsing it. */
const MOST_NEEDLES = 16;

const utf8 = new TextEncoder();

/**
 * One table of a file that is laid out as layout.ts does it. Rows are found by
 * bisection, and come into a `Map` as they are asked for.
 */
export class FileTable<Row extends AnyRow> implements Table<Row> {
  readonly hasEnds: boolean;
  readonly #name: TableName;
  readonly #pages: Pages;
  readonly #extent: Extent;
  readonly #rows = new Map<string, Row>();

  constructor(pages: Pages, name: TableName, extent: Extent) {
    this.hasEnds = extent.ending > 0;
    this.#name = name;
    this.#pages = pages;
    this.#extent = extent;
  }

  get(name: string): Row | undefined {
    const known = this.#rows.get(name);
    if (known !== undefined || !isName(name)) return known;
    const { start, end } = this.#seek(name, this.#extent.start, Infinity);
    if (start === end) return undefined;
    const [key, row] = this.#decode(this.#pages.text(start, end - GAP));
    this.#rows.set(key, row);
    return row;
  }

  *[Symbol.iterator](): Generator<[string, Row]> {
    for (const chunk of this.#chunks()) {
      for (const line of chunk.split(SEPARATOR)) yield this.#decode(line);
    }
  }

  *mentioning(names: Names): Generator<[string, Row]> {
    if (names.size > MOST_NEEDLES) return yield* this;
    const needles = Array.from(names, toJson);
    for (const chunk of this.#chunks()) {
      const lines = new Set(needles.flatMap((text) => linesWith(chunk, text)));
      for (const line of lines) yield this.#decode(line);
    }
  }

  /** The table with the changes in it, and a row to which they make a difference. */
  merge(
    changes: Map<string, Row | undefined>,
  ): Content & { differs: string | undefined } {
    const parts: (string | Span)[] = [];
    const counts = { ...this.#extent };
    let { start: copied, start: sought } = this.#extent;
    let differs;
    const copyUpTo = (end: number): void => {
      if (copied < end) parts.push({ start: copied, end: end - GAP });
    };
    for (const name of sorted(changes.keys())) {
      const { start, end } = this.#seek(name, sought, 0);
      sought = end;
      const row = changes.get(name);
      const before = start === end ? "" : this.#pages.text(start, end - GAP);
      const after = row === undefined ? "" : encodeRow(name, row);
      if (after === before) continue;
      copyUpTo(start);
      copied = end;
      if (after) parts.push(after);
      if (before && counts.newer === 0) counts.rows--;
      else if (before) count(counts, this.#name, decodeRow(before)[1], -1);
      if (after) count(counts, this.#name, row!);
      differs = name;
    }
    copyUpTo(this.#extent.end);
    return { ...counts, parts, differs };
  }

  /**
   * The span of the name's row, or the empty span where it would go. Probes go
   * at most a growing `stride` beyond `low`, so that a small one finds a near
   * row quickly.
   */
  #seek(name: string, low: number, stride: number): Span {
    let start = this.#extent.end;
    if (low === start) return { start, end: start };
    const bytes = utf8.encode(name);
    // Rows that start before `low` are smaller; those from `high` on, larger.
    for (let high = start; low < high; stride = stride * 4 + 32) {
      const middle = Math.min(low + stride, (low + high) >>> 1);
      const row = this.#rowFrom(middle, high);
      const order = row < high ? this.#compareAt(row, name, bytes) : 1;
      if (order === 0) return { start: row, end: this.#rowFrom(row + 1) };
      if (order < 0) {
        low = row + 1;
      } else {
        if (row < high) start = row;
        high = middle;
      }
    }
    return { start, end: start };
  }

  /** The start of the first row from a position on, or else `limit`. */
  #rowFrom(position: number, limit: number = this.#extent.end): number {
    const end = Math.min(limit - 1, this.#extent.end - GAP);
    const newline = this.#pages.find(NEWLINE, position - 1, end);
    return newline < end ? newline + 1 : limit;
  }

  /** Orders the row's name against a name that is given in UTF-8 too. */
  #compareAt(row: number, name: string, bytes: Uint8Array): number {
    for (let i = 0;; i++) {
      const byte = this.#pages.at(row + 1 + i);
      if (byte === QUOTE) return i - bytes.length;
      if (i === bytes.length) return 1;
      if (byte === BACKSLASH) {
        const line = this.#pages.text(row, this.#rowFrom(row + 1) - GAP);
        return compare(decodeRow(line)[0], name);
      }
      if (byte !== bytes[i]) return byte - bytes[i]!;
    }
  }

  /** The table's text, in pieces of whole rows. */
  *#chunks(): Generator<string> {
    for (let { start } = this.#extent; start < this.#extent.end;) {
      const end = this.#rowFrom(start + CHUNK_BYTES);
      yield this.#pages.text(start, end - GAP);
      start = end;
    }
  }

  #decode(line: string): [string, Row] {
    return decodeRow(line) as [string, Row];
  }
}

function linesWith(chunk: string, needle: string): string[] {
  const lines = [];
  for (let at = chunk.indexOf(needle); at !== -1;) {
    const next = chunk.indexOf(SEPARATOR, at);
    const end = next === -1 ? chunk.length : next;
    lines.push(chunk.slice(chunk.lastIndexOf("\n", at) + 1, end));
    at = chunk.indexOf(needle, end);
  }
  return lines;
}
