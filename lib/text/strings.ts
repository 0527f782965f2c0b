/** How names are ordered and printed. */

const SURROGATE = /[\ud800-\udfff]/;
// deno-lint-ignore no-control-regex
const UNPRINTABLE = /[\x00-\x1f\x7f-\x9f\u2028\u2029]/;
/** The unprintable characters that `JSON.stringify` does not escape. */
const LEFT_BY_JSON = /[\x7f-\x9f\u2028\u2029]/g;

/** Orders by code point, which is the order of `LC_ALL=C sort` on UTF-8. */
export function compare(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) {
      return a.codePointAt(i)! - b.codePointAt(i)!;
    }
  }
  return a.length - b.length;
}

/** The names in the order of {@link compare}. */
export function sorted(names: Iterable<string>): string[] {
  const list = [...names];
  if (list.length < 2) return list;
  // The built-in order is faster, and differs only where surrogates occur.
  return list.some((name) => SURROGATE.test(name))
    ? list.sort(compare)
    : list.sort();
}

/** JSON on one line, with nothing in it that could drive a terminal. */
export function toJson(value: unknown): string {
  if (typeof value === "string" && isPlain(value)) return `"${value}"`;
  return JSON.stringify(value).replace(LEFT_BY_JSON, escape);
}

/** Whether it is printable ASCII that JSON does not escape. */
export function isPlain(text: string): boolean {
  // Compiling a regular expression would slow a single `CanAccess` call.
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 0x20 || code > 0x7e || code === 0x22 || code === 0x5c) {
      return false;
    }
  }
  return true;
}

/** The same JSON, with all that is not ASCII escaped. */
export function toAscii(json: string): string {
  return json.replace(/[\x80-\uffff]/g, escape);
}

function escape(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** A name for a list or a message: as it is, unless it could forge a line. */
export function show(name: string): string {
  return UNPRINTABLE.test(name) ? toJson(name) : name;
}

/** A whole number as messages print it: `4,096`. */
export function figure(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** The words quoted for a shell, with no character that could drive a terminal. */
export function quoteWords(words: string[]): string {
  return words.map(quoteWord).join(" ");
}

function quoteWord(text: string): string {
  if (/^[\w./:@,+%-]+$/.test(text)) return text;
  if (!/[\p{Cc}\u2028\u2029]/u.test(text)) {
    return `'${text.replaceAll("'", "'\\''")}'`;
  }
  return `$'${toJson(text).slice(1, -1).replaceAll("'", "\\'")}'`;
}
