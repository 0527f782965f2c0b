import { Memo } from "../../policy/memo.ts";

const PAGE_BYTES = 2 ** 15;
const SCAN_BYTES = 2 ** 16;
const CACHE_BYTES = 16 * 2 ** 20;

/**
 * Gives the bytes from `start` up to `end`, or the end of the file. It may put
 * them in `buffer`, which is large enough if it is given.
 */
export type Read = (
  start: number,
  end: number,
  buffer?: Uint8Array,
) => Uint8Array;

/** Random access to a file, which reads only the pages that are touched. */
export class Pages {
  readonly read: Read;
  readonly #cache = new Memo<number, Uint8Array>(CACHE_BYTES);
  #page: Uint8Array = new Uint8Array();
  #pageStart = -PAGE_BYTES;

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
      end <= this.#pageStart + PAGE_BYTES
        ? this.#page.subarray(offset, offset + end - start)
        : this.read(start, end),
    );
  }

  /** Makes the position's page the current one, and gives the offset in it. */
  #turnTo(position: number): number {
    const offset = position % PAGE_BYTES;
    const start = position - offset;
    if (start !== this.#pageStart) {
      const end = start + PAGE_BYTES;
      this.#page = this.#cache.get(start) ??
        this.#cache.keep(start, this.read(start, end), PAGE_BYTES);
      this.#pageStart = start;
    }
    return offset;
  }
}

const utf8 = new TextDecoder();
let scratch: Uint8Array | undefined;
