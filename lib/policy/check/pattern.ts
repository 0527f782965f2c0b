/** Patterns: their syntax, the matcher, and an index over many of them. */
import { append } from "../../collections/maps.ts";
import { AuthError } from "../../error.ts";
import { show } from "../../text/strings.ts";

// A step is one of these wildcards, or else the code point that it matches.
const ONE = -1; // ?
const RUN = -2; // *
const ANY = -3; // **

const ESCAPE = /\\(.)/gsu;
const LITERAL = /^(?:[^*?\\]|\\.)*/su;
const TOKEN = /\\.|\*\*|./gsu;
const SLASH = 0x2f;

/** No wildcard gives a right to a name that has one. */
export function hasDotSegment(name: string): boolean {
  return (name[0] === "." || name.includes("/.")) &&
    /(?:^|\/)\.\.?(?:\/|$)/.test(name);
}

/** Refuses a malformed pattern. */
export function requirePattern(text: string): void {
  if (!text.replace(ESCAPE, "").endsWith("\\")) return;
  throw new AuthError(
    "invalid_pattern",
    `invalid pattern ${show(text)}: it ends in a lone backslash`,
  );
}

/** False if it has a wildcard, and every name that fits has a dot segment. */
export function canMatch(text: string): boolean {
  const sample = text.replace(
    TOKEN,
    (token) => /^[*?]/.test(token) ? "x" : token.replace(ESCAPE, "$1"),
  );
  return LITERAL.exec(text)![0] === text || !hasDotSegment(sample);
}

/** A well-formed pattern. Most are never tried, so it is compiled late. */
class Pattern {
  /** The pattern as it was written. */
  readonly text: string;
  /** The literal text before the first wildcard. */
  readonly prefix: string;
  readonly #rest: string;
  #steps: number[] | undefined;

  constructor(text: string) {
    const [literal] = LITERAL.exec(text)!;
    this.text = text;
    this.prefix = literal.replace(ESCAPE, "$1");
    this.#rest = text.slice(literal.length);
  }

  /** Takes at most the pattern's length times the name's. */
  matches(name: string, forDenial: boolean): boolean {
    if (this.#rest === "") return name === this.prefix;
    if (!name.startsWith(this.prefix)) return false;
    if (!forDenial && hasDotSegment(name)) return false;
    const steps = this.#steps ??= this.#rest.match(TOKEN)!.map(stepOf);

    // fits[n]: the first n steps match what has been read of the name.
    const fits = [true];
    for (const step of steps) fits.push(step <= RUN && fits.at(-1)!);
    for (let at = this.prefix.length; at < name.length;) {
      const char = name.codePointAt(at)!;
      at += char > 0xffff ? 2 : 1;
      let fitted = fits[0]!;
      let alive = fits[0] = false;
      for (let n = 1; n < fits.length; n++) {
        const step = steps[n - 1]!;
        const takes = step < 0 ? step === ANY || char !== SLASH : step === char;
        const fit = step <= RUN
          ? fits[n - 1]! || (fits[n]! && takes)
          : fitted && takes;
        fitted = fits[n]!;
        fits[n] = fit;
        alive ||= fit;
      }
      if (!alive) return false;
    }
    return fits[steps.length]!;
  }
}

function stepOf(token: string): number {
  if (token === "?") return ONE;
  if (token === "*") return RUN;
  if (token === "**") return ANY;
  return token.codePointAt(token[0] === "\\" ? 1 : 0)!;
}

/** Many patterns, filed by prefix so that a name meets only likely ones. */
export class PatternIndex {
  readonly #byText = new Map<string, Pattern>();
  readonly #byPrefix = new Map<string, Pattern[]>();
  /** In ascending order. It keeps the lengths of deleted patterns' prefixes too. */
  readonly #prefixLengths: number[] = [];

  constructor(texts: Iterable<string>) {
    for (const text of texts) this.add(text);
  }

  add(text: string): void {
    if (this.#byText.has(text)) return;
    const pattern = new Pattern(text);
    const { prefix } = pattern;
    this.#byText.set(text, pattern);
    append(this.#byPrefix, prefix, pattern);
    if (this.#prefixLengths.includes(prefix.length)) return;
    this.#prefixLengths.push(prefix.length);
    this.#prefixLengths.sort((a, b) => a - b);
  }

  delete(text: string): void {
    const pattern = this.#byText.get(text);
    if (!pattern) return;
    this.#byText.delete(text);
    const alike = this.#byPrefix.get(pattern.prefix)!;
    alike.splice(alike.indexOf(pattern), 1);
    if (alike.length === 0) this.#byPrefix.delete(pattern.prefix);
  }

  /** The patterns that match the name. For a denial, `..` is no obstacle. */
  matching(name: string, forDenial: boolean = false): string[] {
    const texts = [];
    for (const length of this.#prefixLengths) {
      if (length > name.length) break;
      for (const pattern of this.#byPrefix.get(name.slice(0, length)) ?? []) {
        if (pattern.matches(name, forDenial)) texts.push(pattern.text);
      }
    }
    return texts;
  }
}

/** Those of the patterns that share some name with one of the others. */
export function overlapping(texts: string[], others: string[]): Set<string> {
  const theirs = others.map((text) => new Pattern(text));
  return new Set(texts.filter((text) => {
    const { prefix } = new Pattern(text);
    return theirs.some((other) =>
      (prefix.startsWith(other.prefix) || other.prefix.startsWith(prefix)) &&
      overlap(
        text.match(TOKEN)!.map(stepOf),
        other.text.match(TOKEN)!.map(stepOf),
      )
    );
  }));
}

/** Walks two patterns along one name. `row[j]`: it can end both at i and j. */
function overlap(a: number[], b: number[]): boolean {
  const takes = (wild: number, step: number): boolean =>
    wild < 0 && (wild === ANY || step !== SLASH);
  let above: boolean[] = [];
  for (let i = 0; i <= a.length; i++) {
    const row: boolean[] = [];
    for (let j = 0; j <= b.length; j++) {
      // The steps just passed, and the steps that come next.
      const [x = 0, y = 0, nextX = 0, nextY = 0] = [
        a[i - 1],
        b[j - 1],
        a[i],
        b[j],
      ];
      row[j] = i + j === 0 ||
        above[j]! && (x <= RUN || nextY <= RUN && takes(nextY, x)) ||
        row[j - 1]! && (y <= RUN || nextX <= RUN && takes(nextX, y)) ||
        above[j - 1]! && (x === y || takes(x, y) || takes(y, x));
    }
    above = row;
  }
  return Boolean(above[b.length]);
}
