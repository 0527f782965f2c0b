import type { AnyRow } from "../policy/model/facts.ts";
import { type Extent, SEPARATOR } from "./layout.ts";
import { decodeLazily, decodeRow, decodeValue, nameIn } from "./row.ts";
import type { Names, Table } from "../policy/model/table.ts";
import { isName } from "../text/names.ts";
import { compare, toJson } from "../text/strings.ts";
import { Blocks } from "./blocks.ts";
import type { Pages } from "./pages.ts";

/** A table of up to so many blocks is read whole, once it is asked for many rows. */
const SMALL_BLOCKS = 512;
/** Longer rows, such as hashes, are seldom alike. */
const ALIKE_LENGTH = 80;
/** Searching the text for more names than this is slower than parsing it. */
const MOST_NEEDLES = 16;
/** Only a name's start is searched for, as a regular expression has a size limit. */
const NEEDLE_LENGTH = 256;

/**
 * One table of a file that is laid out as layout.ts does it. Rows are found by
 * bisection, and come into a `Map` as they are asked for.
 */
export class FileTable<Row extends AnyRow> implements Table<Row> {
  readonly hasEnds: boolean;
  readonly size: number;
  readonly blocks: Blocks;
  readonly #rows = new Map<string, Row>();
  /** Rows by their JSON. Many are alike, and none is ever changed. */
  readonly #alike = new Map<string, AnyRow>();
  #hasAllRows = false;

  constructor(pages: Pages, extent: Extent) {
    this.hasEnds = extent.ending > 0;
    this.size = extent.rows;
    this.blocks = new Blocks(pages, extent);
  }

  get(name: string): Row | undefined {
    if (this.size === 0) return undefined;
    const known = this.#rows.get(name);
    if (known !== undefined || this.#hasAllRows || !isName(name)) return known;
    const value = this.blocks.valueOf(name);
    if (value === undefined) return undefined;
    const row = this.#decode(value);
    this.#rows.set(name, row);
    const { count } = this.blocks;
    if (count <= SMALL_BLOCKS && this.#rows.size > 16 + count) this.#readAll();
    return row;
  }

  *[Symbol.iterator](): Generator<[string, Row]> {
    for (const chunk of this.blocks.chunks()) {
      for (const line of chunk.split(SEPARATOR)) {
        yield decodeRow(line) as [string, Row];
      }
    }
  }

  *mentioning(names: Names): Generator<[string, Row]> {
    if (names.size > MOST_NEEDLES) return yield* this;
    const needles = Array.from(
      names,
      (name) => RegExp.escape(toJson(name).slice(0, NEEDLE_LENGTH)),
    );
    const search = new RegExp(needles.join("|"), "g");
    for (const chunk of this.blocks.chunks()) {
      for (const line of linesWith(chunk, search)) {
        yield decodeRow(line) as [string, Row];
      }
    }
  }

  *namesFrom(least: string): Generator<string> {
    let isPast = false;
    for (let at = this.blocks.find(least); at < this.blocks.count; at++) {
      for (const line of this.blocks.lines(at)) {
        const name = nameIn(line)!;
        isPast ||= compare(name, least) >= 0;
        if (isPast) yield name;
      }
    }
  }

  #decode(json: string): Row {
    if (json.length > ALIKE_LENGTH) return decodeLazily(json) as Row;
    let row = this.#alike.get(json);
    if (row === undefined) this.#alike.set(json, row = decodeValue(json));
    return row as Row;
  }

  #readAll(): void {
    let [json, row] = ["", undefined as Row | undefined];
    for (const line of this.blocks.lines(0, this.blocks.count)) {
      const name = nameIn(line)!;
      const next = line.slice(toJson(name).length + 2);
      if (next !== json) row = this.#decode(json = next);
      this.#rows.set(name, row!);
    }
    this.#hasAllRows = true;
  }
}

function linesWith(chunk: string, search: RegExp): string[] {
  const lines = [];
  for (let found; (found = search.exec(chunk));) {
    const next = chunk.indexOf(SEPARATOR, found.index);
    const end = search.lastIndex = next === -1 ? chunk.length : next;
    lines.push(chunk.slice(chunk.lastIndexOf("\n", found.index) + 1, end));
  }
  return lines;
}
