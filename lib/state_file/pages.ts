import { Memo } from "../collections/memo.ts";
import type { Read } from "./line_reader.ts";

/** A command touches few pages, and is quickest with small ones. */
const FIRST_PAGES = { count: 128, bytes: 2 ** 12 };
const LATER_PAGE_BYTES = 2 ** 15;
const SCAN_BYTES = 2 ** 16;
const CACHE_BYTES = 16 * 2 ** 20;

/** Random access to a file, which reads only the pages that are touched. */
export class Pages {
  readonly read: Read;
  readonly #cache = new Memo<number, Uint8Array>(CACHE_BYTES);
  #page: Uint8Array = new Uint8Array();
  #pageStart = -1;
  #pageBytes = FIRST_PAGES.bytes;
  #reads = 0;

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
    let at = this.#pageStart;
    let bytes = this.#page;
    let found = bytes.indexOf(byte, offset);
    // What lies beyond the page is read in long steps, and not kept.
    while (found === -1 && bytes.length > 0 && (at += bytes.length) < end) {
      bytes = this.read(
        at,
        Math.min(at + SCAN_BYTES, end),
        scratch ??= new Uint8Array(SCAN_BYTES),
      );
      found = bytes.indexOf(byte);
    }
    return found === -1 ? end : Math.min(at + found, end);
  }

  /** The text between two positions. */
  text(start: number, end: number): string {
    const offset = this.#turnTo(start);
    return utf8.decode(
      end <= this.#pageStart + this.#page.length
        ? this.#page.subarray(offset, offset + end - start)
        : this.read(start, end),
    );
  }

  /** Makes the position's page the current one, and gives the offset in it. */
  #turnTo(position: number): number {
    if (this.#reads === FIRST_PAGES.count) {
      this.#reads++;
      this.#cache.clear();
      this.#pageStart = -1;
      this.#pageBytes = LATER_PAGE_BYTES;
    }
    const offset = position % this.#pageBytes;
    const start = position - offset;
    if (start !== this.#pageStart) {
      this.#page = this.#cache.get(start) ?? this.#load(start);
      this.#pageStart = start;
    }
    return offset;
  }

  #load(start: number): Uint8Array {
    this.#reads++;
    const page = this.read(start, start + this.#pageBytes);
    return this.#cache.keep(start, page, this.#pageBytes);
  }
}

const utf8 = new TextDecoder();
let scratch: Uint8Array | undefined;
