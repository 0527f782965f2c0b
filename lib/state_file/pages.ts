import { Memo } from "../collections/memo.ts";
import type { Read } from "./line_reader.ts";

/** Smaller pages slow many checks down, and larger ones a single check. */
const PAGE_BYTES = 2 ** 14;
const SCAN_BYTES = 2 ** 16;
const CACHE_BYTES = 16 * 2 ** 20;

const utf8 = new TextDecoder();
let scanBuffer: Uint8Array | undefined;

/** Random access to a file, which reads only the pages that are touched. */
export class Pages {
  /** Reads from the file, past the cache. */
  readonly read: Read;
  readonly #cache = new Memo<number, Uint8Array>(CACHE_BYTES);
  #page: Uint8Array = new Uint8Array();
  #pageStart = -1;

  constructor(read: Read) {
    this.read = read;
  }

  /** The byte at a position. */
  at(position: number): number {
    const offset = this.#turnTo(position);
    return this.#page[offset]!;
  }

  /** The first position of the byte from `start` on, or else `end`. */
  find(byte: number, start: number, end: number): number {
    if (start >= end) return end;
    const offset = this.#turnTo(start);
    const inPage = this.#page.indexOf(byte, offset);
    if (inPage !== -1) return Math.min(this.#pageStart + inPage, end);

    // What lies beyond the page is read in long steps, and not cached.
    scanBuffer ??= new Uint8Array(SCAN_BYTES);
    const pageEnd = this.#pageStart + this.#page.length;
    for (let at = pageEnd; at < end; at += SCAN_BYTES) {
      const bytes = this.read(at, Math.min(at + SCAN_BYTES, end), scanBuffer);
      const found = bytes.indexOf(byte);
      if (found !== -1) return at + found;
    }
    return end;
  }

  /** The text between two positions. */
  text(start: number, end: number): string {
    const offset = this.#turnTo(start);
    const isInPage = end <= this.#pageStart + this.#page.length;
    const bytes = isInPage
      ? this.#page.subarray(offset, offset + end - start)
      : this.read(start, end);
    return utf8.decode(bytes);
  }

  /** Makes the position's page the current one, and gives the offset in it. */
  #turnTo(position: number): number {
    const offset = position % PAGE_BYTES;
    const start = position - offset;
    if (start !== this.#pageStart) {
      this.#page = this.#cache.get(start) ?? this.#load(start);
      this.#pageStart = start;
    }
    return offset;
  }

  #load(start: number): Uint8Array {
    const page = this.read(start, start + PAGE_BYTES);
    return this.#cache.keep(start, page, PAGE_BYTES);
  }
}
