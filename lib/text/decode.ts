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
  const message = `it is ${what}; save it as UTF-8 text`;
  if (what) throw new AuthError("invalid_input", message);
  const encoding = markedEncoding(bytes) ?? given ?? unmarkedEncoding(bytes);
  const strict = new TextDecoder(encoding, { fatal: true });
  try {
    return strict.decode(bytes);
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    const line = lineAt(text, text.indexOf("\ufffd"));
    throw new EncodingError(line, strict.encoding);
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

/** Text holds no zero bytes, unless they are the upper halves of UTF-16. */
function unmarkedEncoding(bytes: Uint8Array): string {
  const zeros: [number, number] = [0, 0];
  bytes.subarray(0, 4096).forEach((byte, at) => zeros[at % 2]! += +!byte);
  if (Math.max(...zeros) * 8 <= Math.min(bytes.length, 4096)) return "utf-8";
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

function lookUp(
  table: [number[], string][],
  bytes: Uint8Array,
): string | undefined {
  return table.find(([start]) => start.every((byte, at) => bytes[at] === byte))
    ?.[1];
}
