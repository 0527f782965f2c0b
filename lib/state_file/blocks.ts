import { Memo } from "../collections/memo.ts";
import { compare, isPlain, toJson } from "../text/strings.ts";
import { endOfRow, SEPARATOR, type Span } from "./layout.ts";
import { NEWLINE } from "./line_reader.ts";
import type { Pages } from "./pages.ts";
import { damagedRow, nameIn } from "./row.ts";

const BLOCK_BYTES = 1024;
const CACHE_BYTES = 8 * 2 ** 20;
/** The bytes after each row: a separator, or after the last row `\n}`. */
const GAP = SEPARATOR.length;
/** Stands for the first name of a block that lies past the last row's start. */
const PAST_THE_END = "";

/**
 * A sorted table of a file, cut into blocks. Each block holds the rows that
 * start in one kilobyte, so a block that lies inside a long row is empty. A
 * name's block is found by bisecting the blocks' first names.
 */
export class Blocks {
  readonly count: number;
  readonly #pages: Pages;
  readonly #extent: Span;
  readonly #starts = new Map<number, number>();
  #firstNames: (string | undefined)[] | undefined;
  readonly #texts = new Memo<number, string>(CACHE_BYTES);

  constructor(pages: Pages, extent: Span) {
    this.count = Math.ceil((extent.end - extent.start) / BLOCK_BYTES);
    this.#pages = pages;
    this.#extent = extent;
  }

  /** The block that has the name's row, or would have it. It is not empty. */
  find(name: string): number {
    if (this.count <= 1) return 0;
    const firstNames = this.#firstNames ??= new Array(this.count);
    // If one of two names is ASCII, the built-in order is that of code points. It
    // saves up to 7% of a first pass of checks.
    const isAscii = isPlain(name);
    let low = 0;
    let high = this.count;
    while (high - low > 1) {
      const middle = (low + high) >>> 1;
      const first = firstNames[middle] ??= this.#firstName(middle, high);
      const isAfter = isAscii ? first > name : compare(first, name) > 0;
      if (isAfter || first === PAST_THE_END) high = middle;
      else low = middle;
    }
    return low;
  }

  /**
   * Where a block's first row starts; for an empty block, the next row. `bound`
   * is a later block whose start is known. The search for the end of a long row
   * stops there.
   */
  start(block: number, bound: number = this.count): number {
    const { start, end } = this.#extent;
    if (block === 0) return start;
    if (block >= this.count) return end;
    const known = this.#starts.get(block);
    if (known !== undefined) return known;

    const from = start + block * BLOCK_BYTES - 1;
    const limit = Math.min(start + bound * BLOCK_BYTES - 1, end - GAP);
    const newline = this.#pages.find(NEWLINE, from, limit);
    const rowStart = newline < limit ? newline + 1 : this.start(bound);
    this.#starts.set(block, rowStart);
    return rowStart;
  }

  /** The rows of a block. */
  lines(block: number): string[] {
    const start = this.start(block);
    const end = this.start(block + 1);
    if (start === end) return [];
    return this.#pages.text(start, end - GAP).split(SEPARATOR);
  }

  /** The name's value as JSON, if it has a row. */
  valueOf(name: string): string | undefined {
    const text = this.#textOf(this.find(name));
    const key = `\n${toJson(name)}: `;
    const keyStart = text.indexOf(key);
    if (keyStart === -1) return undefined;
    const start = keyStart + key.length;
    return text.slice(start, endOfRow(text, start));
  }

  /** A block's rows, each between two newlines. */
  #textOf(block: number): string {
    const known = this.#texts.get(block);
    if (known !== undefined) return known;
    const text = this.#pages.text(this.start(block) - 1, this.start(block + 1));
    return this.#texts.keep(block, text, 2 * text.length);
  }

  #firstName(block: number, bound: number): string {
    const start = this.start(block, bound);
    const { end } = this.#extent;
    if (start === end) return PAST_THE_END;
    // Most names are short, so a little is read first.
    for (let length = 64;; length *= 8) {
      const stop = Math.min(start + length, end);
      const name = nameIn(this.#pages.text(start, stop));
      if (name !== undefined) return name;
      if (stop === end) throw damagedRow();
    }
  }
}
