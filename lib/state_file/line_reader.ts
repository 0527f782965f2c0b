/** Reading a state file from start to end, in runs of whole lines. */
import { AuthError } from "../error.ts";
import { decodeIfValid } from "../text/decode.ts";

/** Gives the bytes from `start` up to `end` or the file's end. It may use `buffer` for them. */
export type Read = (
  start: number,
  end: number,
  buffer?: Uint8Array,
) => Uint8Array;

/** The byte that ends a line. Inside a name it is always escaped. */
export const NEWLINE = 0x0a;

/**
 * The bytes between two positions, in runs of whole lines. A run has at most
 * `runBytes`, unless a line is longer. Fresh memory is slow to get, so the runs
 * share one buffer: each is valid only until the next is asked for.
 */
export function* runsOfLines(
  read: Read,
  start: number,
  end: number,
  runBytes: number = 2 ** 16,
): Generator<Uint8Array> {
  let buffer = new Uint8Array(Math.max(0, Math.min(runBytes, end - start)));
  while (start < end) {
    const stop = Math.min(start + buffer.length, end);
    const bytes = read(start, stop, buffer);
    const length = bytes.lastIndexOf(NEWLINE) + 1;
    if (length > 0) {
      yield bytes.subarray(0, length);
      start += length;
    } else if (stop < end) {
      buffer = new Uint8Array(4 * buffer.length);
    } else {
      return;
    }
  }
}

/** Goes through the lines of a file that is not trusted yet. */
export class LineReader {
  /** The current run of lines. */
  text = "";
  /** Where the next line starts in {@link text}. */
  at = 0;
  readonly #runs: Iterator<Uint8Array>;
  #runStart = 0;
  #runEnd = 0;

  constructor(read: Read, size: number) {
    this.#runs = runsOfLines(read, 0, size);
  }

  /** The position of the next line in the file. */
  get position(): number {
    const before = new TextEncoder().encode(this.text.slice(0, this.at));
    return this.#runStart + before.length;
  }

  /** Where the next line ends in {@link text}, or -1 if no whole line is left. */
  peek(): number {
    if (this.at === this.text.length) {
      const { done, value: bytes } = this.#runs.next();
      if (done) return -1;
      this.#runStart = this.#runEnd;
      this.#runEnd += bytes.length;
      this.text = decodeStrictly(bytes);
      this.at = 0;
    }
    return this.text.indexOf("\n", this.at);
  }

  /** Skips the next line if it is this one, and says whether it was. */
  take(line: string): boolean {
    const isNext = this.peek() === this.at + line.length &&
      this.text.startsWith(line, this.at);
    if (isNext) this.at += line.length + 1;
    return isNext;
  }
}

/** Throws on what is not UTF-8. */
function decodeStrictly(bytes: Uint8Array): string {
  const text = decodeIfValid(bytes, "utf-8", { ignoreBOM: true });
  if (text !== undefined) return text;
  throw new AuthError("state_damaged", "the state is not UTF-8");
}
