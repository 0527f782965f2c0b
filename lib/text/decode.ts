/** From the bytes of a file to its text, without guessing. */
import { AuthError } from "../error.ts";

/** Starts of files that are no text, or none that can be decoded here. */
const SIGNATURES: [start: number[], what: string][] = [
  [[0xff, 0xfe, 0, 0], "UTF-32"],
  [[0, 0, 0xfe, 0xff], "UTF-32"],
  [[0x50, 0x4b, 3, 4], "a workbook or a ZIP archive"],
  [[0xd0, 0xcf, 0x11, 0xe0], "an Excel workbook"],
  [[0x1f, 0x8b], "compressed with gzip"],
];

const BYTE_ORDER_MARKS: [start: number[], encoding: string][] = [
  [[0xef, 0xbb, 0xbf], "utf-8"],
  [[0xff, 0xfe], "utf-16le"],
  [[0xfe, 0xff], "utf-16be"],
];

/** What a lenient decoder puts for bad bytes. A valid text may hold it too. */
const BAD_PLACE = "\ufffd";

/** A line of a file that is not in the expected encoding. */
export class EncodingError extends AuthError {
  constructor(line: number, encoding: string) {
    const expected = encoding.startsWith("utf-") ? "Unicode" : encoding;
    super("invalid_input", `line ${line}: not ${expected} text`);
  }
}

/** The encoding that a byte-order mark declares. */
export function markedEncoding(bytes: Uint8Array): string | undefined {
  return lookUp(BYTE_ORDER_MARKS, bytes);
}

/** Decodes UTF-8, UTF-16 or the given encoding. A byte-order mark wins. */
export function decodeText(bytes: Uint8Array, given?: string): string {
  const what = lookUp(SIGNATURES, bytes);
  if (what) {
    throw new AuthError(
      "invalid_input",
      `it is ${what}; save it as UTF-8 text`,
    );
  }
  const encoding = markedEncoding(bytes) ?? given ?? unmarkedEncoding(bytes);
  const text = decodeIfValid(bytes, encoding);
  if (text !== undefined) return text;
  const lenient = new TextDecoder(encoding);
  const marked = lenient.decode(bytes);
  const line = lineAt(marked, marked.indexOf(BAD_PLACE));
  throw new EncodingError(line, lenient.encoding);
}

/** The text, or nothing if the bytes are not valid in the encoding. */
export function decodeIfValid(
  bytes: Uint8Array,
  encoding: string,
  options: { ignoreBOM?: boolean } = {},
): string | undefined {
  // The lenient decoder is quicker, by 4% of a whole check that has no index.
  const text = new TextDecoder(encoding, options).decode(bytes);
  if (!text.includes(BAD_PLACE)) return text;
  try {
    return new TextDecoder(encoding, { ...options, fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** The number of the line that holds a position, but no more than `most`. */
export function lineAt(
  text: string,
  position: number,
  most: number = Infinity,
): number {
  const lineEnd = /\r\n?|\n/g;
  let line = 1;
  while (line < most && lineEnd.test(text) && lineEnd.lastIndex <= position) {
    line++;
  }
  return line;
}

/**
 * Text holds no zero bytes, unless they are the upper halves of UTF-16. So it is
 * taken for UTF-16 if more than a quarter of its first pairs of bytes have one.
 */
function unmarkedEncoding(bytes: Uint8Array): string {
  const sample = bytes.subarray(0, 4096);
  let zerosFirst = 0;
  let zerosSecond = 0;
  for (const [at, byte] of sample.entries()) {
    if (byte !== 0) continue;
    if (at % 2 === 0) zerosFirst++;
    else zerosSecond++;
  }
  const pairs = sample.length / 2;
  if (Math.max(zerosFirst, zerosSecond) <= pairs / 4) return "utf-8";
  return zerosSecond > zerosFirst ? "utf-16le" : "utf-16be";
}

/** What the table says of the way that the bytes start. */
function lookUp(
  table: [number[], string][],
  bytes: Uint8Array,
): string | undefined {
  for (const [start, meaning] of table) {
    if (start.every((byte, at) => bytes[at] === byte)) return meaning;
  }
}
