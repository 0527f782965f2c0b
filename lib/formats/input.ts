/** The one place where an input file becomes text. */
import { AuthError, causeOf, located } from "../error.ts";
import { resolvePath } from "../files/paths.ts";
import { LIMITS } from "../limits.ts";
import * as system from "../runtime/mod.ts";
import {
  decodeText,
  EncodingError,
  lineAt,
  markedEncoding,
} from "../text/decode.ts";
import { figure, show } from "../text/strings.ts";

/** Paths that lead to standard input, a terminal or an open descriptor. */
const SPECIAL_FILE = /^\/(?:dev\/(?:std|fd|tty)|proc\/self\/fd)/;

/** Any line end. */
export const LINE_END = /\r\n|\r|\n/;

/** The text of a file, and its name for messages. */
export interface Input {
  path: string;
  text: string;
}

/** Reads a file or a pipe: as Unicode, unless an encoding is given. */
export function readInput(path: string, encoding?: string): Input {
  const bytes = readBytes(path, LIMITS.inputBytes);
  try {
    const text = decodeText(bytes, encoding);
    // A zero byte is the sign of another encoding, unless a mark declared one.
    const zero = text.indexOf("\0");
    if (zero !== -1 && !markedEncoding(bytes)) {
      throw new EncodingError(lineAt(text, zero), encoding ?? "utf-8");
    }
    requireFewLines(text);
    return { path, text };
  } catch (error) {
    if (error instanceof EncodingError) {
      error.message +=
        "; name its encoding with --encoding, or save it as UTF-8";
    }
    throw located(error, show(path));
  }
}

function requireFewLines(text: string): void {
  const { inputLines } = LIMITS;
  if (text.length <= inputLines) return;
  if (lineAt(text, text.length - 1, inputLines + 1) <= inputLines) return;
  throw invalid(`it is past the limit of ${figure(inputLines)} lines`);
}

/** A file's first line. An empty line is the empty password; no line is none. */
export function readPassword(path: string, encoding?: string): string {
  const { text } = readInput(path, encoding);
  if (text === "") throw invalid(`${show(path)}: the file is empty`);
  return text.split(LINE_END, 1)[0];
}

/** A fault in an input file. */
export function invalid(cause: string): AuthError {
  return new AuthError("invalid_input", cause);
}

/** The error, naming the file and the line that caused it. */
export function atLine(error: unknown, path: string, line: number): unknown {
  return located(error, `${show(path)}: line ${line}`);
}

/** The bytes of a file or a pipe, unless there are more than the limit. */
export function readBytes(path: string, limit: number): Uint8Array {
  const tooLarge = (): AuthError =>
    invalid(`it is past the limit of ${Math.floor(limit / 2 ** 20)} MiB`);
  try {
    using file = system.open(path.includes("..") ? resolvePath(path) : path);
    const { size } = file.statSync();
    if (size > limit) throw tooLarge();
    // A pipe has no size, so the buffer may have to grow.
    let bytes = new Uint8Array(size + 2 ** 16);
    let filled = 0;
    while (true) {
      const count = file.readSync(bytes.subarray(filled));
      if (count === 0) return bytes.subarray(0, filled);
      filled += count;
      if (filled > limit) throw tooLarge();
      if (filled === bytes.length) {
        bytes = new Uint8Array(
          bytes.buffer.transfer(Math.min(2 * filled, limit + 1)),
        );
      }
    }
  } catch (error) {
    const cause = error instanceof AuthError ? error : unreadable(path, error);
    throw located(cause, show(path));
  }
}

function unreadable(path: string, error: unknown): AuthError {
  const message = system.isSandboxError(error) && SPECIAL_FILE.test(path)
    ? "standard input and special files cannot be read"
    : causeOf(error);
  return new AuthError("unreadable_input", message);
}
