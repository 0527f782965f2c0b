import type { AnyRow } from "../../policy/facts.ts";
import { type Extent, SEPARATOR } from "../../policy/json/layout.ts";
import { decodeLazily, decodeRow, nameIn } from "../../policy/json/row.ts";
import type { Names, Table } from "../../policy/table.ts";
import { isName } from "../../text/names.ts";
import { compare, toJson } from "../../text/strings.ts";
import { Blocks } from "./blocks.ts";
import type { Pages } from "./pages.ts";

/** How many blocks a scan reads at once. */
const CHUNK_BLOCKS = 256;
/** Searching the text for more names than this is slower than parsing it. */
const MOST_NEEDLES = 16;

/**
 * One table of a file that is laid out as layout.ts does it. Rows are found by
 * bisection, and come into a `Map` as they are asked for.
 */
export class FileTable<Row extends AnyRow> implements Table<Row> {
  readonly hasEnds: boolean;
  readonly size: number;
  readonly blocks: Blocks;
  readonly #rows = new Map<string, Row>();
  /** Every row's JSON, once a small table has been asked for many. */
  #values: Map<string, string> | undefined;

  constructor(pages: Pages, extent: Extent) {
    this.hasEnds = extent.ending > 0;
    this.size = extent.rows;
    this.blocks = new Blocks(pages, extent);
  }

  get(name: string): Row | undefined {
    if (this.size === 0) return undefined;
    const known = this.#rows.get(name);
    if (known !== undefined || !isName(name)) return known;
    const value = this.#valueOf(name);
    if (value === undefined) return undefined;
    const row = decodeLazily(value) as Row;
    this.#rows.set(name, row);
    return row;
  }

  *[Symbol.iterator](): Generator<[string, Row]> {
    for (const chunk of this.#chunks(0, CHUNK_BLOCKS)) {
      for (const line of chunk.split(SEPARATOR)) {
        yield decodeRow(line) as [string, Row];
      }
    }
  }

  *mentioning(names: Names): Generator<[string, Row]> {
    if (names.size > MOST_NEEDLES) return yield* this;
    const needles = Array.from(names, toJson);
    for (const chunk of this.#chunks(0, CHUNK_BLOCKS)) {
      const lines = new Set(needles.flatMap((text) => linesWith(chunk, text)));
      for (const line of lines) yield decodeRow(line) as [string, Row];
    }
  }

  *namesFrom(least: string): Generator<string> {
    let isPast = false;
    for (const chunk of this.#chunks(this.blocks.find(least), 1)) {
      for (const line of chunk.split(SEPARATOR)) {
        const name = nameIn(line)!;
        isPast ||= compare(name, least) >= 0;
        if (isPast) yield name;
      }
    }
  }

  #valueOf(name: string): string | undefined {
    const { count } = this.blocks;
    if (
      !this.#values && count <= CHUNK_BLOCKS * 2 && this.#rows.size > 16 + count
    ) {
      this.#values = new Map();
      for (const line of this.blocks.text(0, count).split(SEPARATOR)) {
        const name = nameIn(line)!;
        this.#values.set(name, line.slice(toJson(name).length + 2));
      }
    }
    return this.#values ? this.#values.get(name) : this.blocks.valueOf(name);
  }

  /** The table's text from a block on, in pieces of whole rows. */
  *#chunks(from: number, blocks: number): Generator<string> {
    for (let at = from; at < this.blocks.count; at += blocks) {
      const text = this.blocks.text(at, at + blocks);
      if (text !== "") yield text;
    }
  }
}

function linesWith(chunk: string, needle: string): string[] {
  const lines = [];
  // Quotes are everywhere, and a search is quickest from a rare character.
  const rare = needle.slice(1);
  for (let at = chunk.indexOf(rare); at !== -1;) {
    const next = chunk.indexOf(SEPARATOR, at);
    const end = next === -1 ? chunk.length : next;
    const line = chunk.slice(chunk.lastIndexOf("\n", at) + 1, end);
    if (line.includes(needle)) lines.push(line);
    at = chunk.indexOf(rare, end);
  }
  return lines;
}
