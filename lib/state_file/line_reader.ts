import { AuthError } from "../error.ts";

/** The lines of a state file, read in pieces, since fresh memory is slow to get. */
export class LineReader {
  /** Whole lines, and where the next one starts in them. */
  text = "";
  at = 0;
  readonly #read: Read;
  #buffer = new Uint8Array(2 ** 16);
  #span = { start: 0, end: 0 };

  constructor(read: Read) {
    this.#read = read;
  }

  /** The position of the next line in the file. */
  get position(): number {
    return this.#span.start +
      new TextEncoder().encode(this.text.slice(0, this.at)).length;
  }

  /** Where the next line ends in the text, or -1 if no whole one is left. */
  peek(): number {
    while (this.at === this.text.length) {
      const start = this.#span.end;
      const bytes = this.#read(
        start,
        start + this.#buffer.length,
        this.#buffer,
      );
      const length = bytes.lastIndexOf(0x0a) + 1;
      if (length === 0 && bytes.length < this.#buffer.length) return -1;
      if (length === 0) this.#buffer = new Uint8Array(4 * bytes.length);
      this.#span = { start, end: start + length };
      [this.text, this.at] = [decode(bytes.subarray(0, length)), 0];
    }
    return this.text.indexOf("\n", this.at);
  }

  /** Skips the next line, if it is this one. */
  take(line: string): boolean {
    const isNext = this.peek() === this.at + line.length &&
      this.text.startsWith(line, this.at);
    if (isNext) this.at += line.length + 1;
    return isNext;
  }
}

/** Throws on what is not UTF-8. A strict decoder is slow, so it comes second. */
function decode(bytes: Uint8Array): string {
  const as = (fatal: boolean): string =>
    new TextDecoder("utf-8", { fatal, ignoreBOM: true }).decode(bytes);
  const text = as(false);
  try {
    return text.includes("\ufffd") ? as(true) : text;
  } catch {
    throw new AuthError("state_damaged", "the state is not UTF-8");
  }
}

/** Gives the bytes from `start` up to `end` or the end, in `buffer` if it likes. */
export type Read = (
  start: number,
  end: number,
  buffer?: Uint8Array,
) => Uint8Array;
