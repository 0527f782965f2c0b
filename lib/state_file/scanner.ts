import { AuthError } from "../error.ts";
import { lineAt } from "../text/decode.ts";
import { toJson } from "../text/strings.ts";

const SPACE = /[ \t\r\n]*/y;
// deno-lint-ignore no-control-regex
const PLAIN = /[^"\\\x00-\x1f]*/y;
/**
 * A list of strings without escapes. A longer one could overflow the regular
 * expression's stack, and is read item by item.
 */
const PLAIN_LIST = new RegExp(
  `\\[${SPACE.source}"${PLAIN.source}"` +
    `(?:,${SPACE.source}"${PLAIN.source}"){0,1000}${SPACE.source}\\]`,
  "y",
);
const NUMBER = /(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const CONFLICT_MARK = /<{7}|={7}|>{7}|\|{7}/y;

/**
 * Reads JSON of an expected shape. Unlike `JSON.parse`, it refuses a repeated
 * key, says on which line a fault is, and never quotes a value.
 */
export class Scanner {
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  /** An object. `value` reads what follows each key. */
  object<Value>(value: (key: string) => Value): Map<string, Value> {
    const members = new Map<string, Value>();
    this.#sequence("{", "}", "an object", () => {
      const key = this.string("a name in quotes");
      if (members.has(key)) this.fail(`the key ${toJson(key)} is repeated`);
      if (!this.take(":")) this.#expected("a colon");
      members.set(key, value(key));
    });
    return members;
  }

  /** An array. `item` reads each of its items. */
  list(item: () => void): void {
    this.#sequence("[", "]", "a list of names", item);
  }

  /** Skips the usual kind of list in one step, and says whether one came next. */
  skipPlainList(): boolean {
    this.#skipSpace();
    return this.#skip(PLAIN_LIST);
  }

  /** A string. `what` says what was expected if there is none. */
  string(what: string): string {
    if (!this.take('"')) this.#expected(what);
    const start = this.#at;
    let hasEscapes = false;
    this.#skip(PLAIN);
    while (this.#text[this.#at] === "\\") {
      hasEscapes = true;
      this.#at += 2;
      this.#skip(PLAIN);
    }
    if (this.#text[this.#at] !== '"') this.#expected("a closing quote");
    this.#at++;
    if (!hasEscapes) return this.#text.slice(start, this.#at - 1);
    try {
      return JSON.parse(this.#text.slice(start - 1, this.#at));
    } catch {
      this.fail("a string has an invalid escape");
    }
  }

  /** Where the next token starts. */
  mark(): number {
    this.#skipSpace();
    return this.#at;
  }

  /** The text that was read since a {@link mark}. */
  textSince(mark: number): string {
    return this.#text.slice(mark, this.#at);
  }

  /** A number without a sign. */
  number(): number {
    const start = this.mark();
    if (!this.#skip(NUMBER)) this.#expected("a number");
    return Number(this.textSince(start));
  }

  /** Skips the token if it comes next. */
  take(token: string): boolean {
    this.#skipSpace();
    if (!this.#text.startsWith(token, this.#at)) return false;
    this.#at += token.length;
    return true;
  }

  /** Refuses anything more. */
  end(): void {
    this.#skipSpace();
    if (this.#at < this.#text.length) this.#expected("the end of the file");
  }

  /** Reports damage at the current line. */
  fail(cause: string): never {
    const line = lineAt(this.#text, this.#at);
    // An edit may have left a hash where a name belongs.
    const safe = cause.replace(
      /[^\s"]*\$(?:argon2|2[aby]\$|apr1\$|\d+\$)[^\s"]*|[\da-f]{32}:[\da-f]{64,}/gi,
      "(a hash)",
    );
    throw new AuthError("state_damaged", `line ${line}: ${safe}`);
  }

  #sequence(open: string, close: string, what: string, item: () => void): void {
    if (!this.take(open)) this.#expected(what);
    if (this.take(close)) return;
    do {
      item();
    } while (this.take(","));
    if (!this.take(close)) this.#expected(`a comma or ${close}`);
  }

  #expected(what: string): never {
    if (this.#at >= this.#text.length) this.fail("the file is cut short");
    if (this.#skip(CONFLICT_MARK)) this.fail("a merge conflict is unresolved");
    this.fail(`expected ${what}`);
  }

  #skipSpace(): void {
    if (this.#text.charCodeAt(this.#at) <= 0x20) this.#skip(SPACE);
  }

  /** Skips what the sticky pattern matches here, and says whether it matched. */
  #skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.#at;
    const matches = pattern.test(this.#text);
    if (matches) this.#at = pattern.lastIndex;
    return matches;
  }
}
