import { SEPARATOR, type Span } from "./layout.ts";
import { damagedRow, nameIn } from "./row.ts";
import { Memo } from "../collections/memo.ts";
import { LineReader } from "./line_reader.ts";
import { compare, isPlain, toJson } from "../text/strings.ts";
import type { Pages } from "./pages.ts";

const BLOCK_BYTES = 1024;
const CACHE_BYTES = 8 * 2 ** 20;
const NEWLINE = 0x0a;
const GAP = SEPARATOR.length;

/**
 * A sorted table of a file, cut into blocks: each holds the rows that start in
 * one kilobyte. A name's block is found by bisecting their first names.
 */
export class Blocks {
  readonly count: number;
  readonly #pages: Pages;
  readonly #extent: Span;
  readonly #starts = new Map<number, number>();
  #names: (string | undefined)[] | undefined;
  readonly #texts = new Memo<number, string>(CACHE_BYTES);

  constructor(pages: Pages, extent: Span) {
    this.count = Math.ceil((extent.end - extent.start) / BLOCK_BYTES);
    this.#pages = pages;
    this.#extent = extent;
  }

  /** The block that has the name's row, or would have it. It is not empty. */
  find(name: string): number {
    if (this.count <= 1) return 0;
    let low = 0;
    // Against ASCII, the built-in order is that of code points.
    const isAscii = isPlain(name);
    const names = this.#names ??= new Array(this.count);
    for (let high = this.count; high - low > 1;) {
      const middle = (low + high) >>> 1;
      const first = names[middle] ??= this.#firstName(middle, high);
      const isAbove = first === "" ||
        (isAscii ? first > name : compare(first, name) > 0);
      if (isAbove) high = middle;
      else low = middle;
    }
    return low;
  }

  /**
   * Where a block's first row starts; for an empty one, the next row. A
   * search through a long row stops at the block `bound`, whose start is known.
   */
  start(block: number, bound: number = this.count): number {
    const { start, end } = this.#extent;
    if (block === 0 || block >= this.count) return block === 0 ? start : end;
    let row = this.#starts.get(block);
    if (row === undefined) {
      const limit = Math.min(start + bound * BLOCK_BYTES - 1, end - GAP);
      const newline = this.#pages.find(
        NEWLINE,
        start + block * BLOCK_BYTES - 1,
        limit,
      );
      this.#starts.set(
        block,
        row = newline < limit ? newline + 1 : this.start(bound),
      );
    }
    return row;
  }

  /** The rows of a block, or of a run of them. */
  lines(from: number, to: number = from + 1): string[] {
    const [start, end] = [this.start(from), this.start(to)];
    if (start === end) return [];
    return this.#pages.text(start, end - GAP).split(SEPARATOR);
  }

  /** The whole table, in pieces of whole rows with separators between them. */
  *chunks(): Generator<string> {
    const { start, end } = this.#extent;
    const reader = new LineReader((from, to, buffer) =>
      this.#pages.read(start + from, Math.min(start + to, end), buffer)
    );
    while (start < end && reader.peek() !== -1) {
      const { text } = reader;
      reader.at = text.length;
      yield text.slice(0, text.endsWith(SEPARATOR) ? -GAP : -1);
    }
  }

  /** The name's value as JSON, if it has a row. */
  valueOf(name: string): string | undefined {
    const block = this.find(name);
    let text = this.#texts.get(block);
    if (text === undefined) {
      // Every row then stands between two line ends.
      text =
        this.#pages.text(this.start(block) - 1, this.start(block + 1) - GAP) +
        SEPARATOR;
      this.#texts.keep(block, text, 2 * text.length);
    }
    const key = `\n${toJson(name)}: `;
    const at = text.indexOf(key);
    return at === -1
      ? undefined
      : text.slice(at + key.length, text.indexOf("\n", at + key.length) - 1);
  }

  /** Empty past the last row. */
  #firstName(block: number, bound: number): string {
    const start = this.start(block, bound);
    const { end } = this.#extent;
    let name = start === end ? "" : undefined;
    for (let length = 64; name === undefined; length *= 8) {
      name = nameIn(this.#pages.text(start, Math.min(start + length, end)));
      if (name === undefined && start + length >= end) throw damagedRow();
    }
    return name;
  }
}
