/** The lines of a file, read in pieces, since fresh memory is slow to get. */
export class LineReader {
  /** Whole lines, and where the next one starts in them. */
  text = "";
  at = 0;
  readonly #read: Read;
  readonly #utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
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
      [this.text, this.at] = [this.#utf8.decode(bytes.subarray(0, length)), 0];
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

/** Gives the bytes from `start` up to `end` or the end, in `buffer` if it likes. */
export type Read = (
  start: number,
  end: number,
  buffer?: Uint8Array,
) => Uint8Array;
