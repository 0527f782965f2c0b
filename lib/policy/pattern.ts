/** Patterns: their syntax, the matcher, and an index over many of them. */
import { AuthError } from "../error.ts";
import { show } from "../text/strings.ts";

// A step is one of these wildcards, or else the code point that it matches.
const ONE = -1; // ?
const RUN = -2; // *
const ANY = -3; // **

const ESCAPE = /\\(.)/gsu;
const LITERAL = /^(?:[^*?\\]|\\.)*/su;
const TOKEN = /\\.|\*\*|./gsu;
const SLASH = 0x2f;

/** No pattern with a wildcard matches a name that has one. */
export const DOT_SEGMENT = /(?:^|\/)\.\.?(?:\/|$)/;

/** Refuses a malformed pattern. */
export function requirePattern(text: string): void {
  if (!text.replace(ESCAPE, "").endsWith("\\")) return;
  throw new AuthError(
    "invalid_pattern",
    `invalid pattern ${show(text)}: it ends in a lone backslash`,
  );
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
  matches(name: string): boolean {
    if (this.#rest === "") return name === this.prefix;
    if (!name.startsWith(this.prefix) || DOT_SEGMENT.test(name)) return false;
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
  readonly #byPrefix = new Map<string, Pattern[]>();
  readonly #prefixLengths: number[];

  constructor(texts: Iterable<string>) {
    const lengths = new Set<number>();
    for (const text of texts) {
      const pattern = new Pattern(text);
      const { prefix } = pattern;
      lengths.add(prefix.length);
      this.#byPrefix.getOrInsert(prefix, []).push(pattern);
    }
    this.#prefixLengths = [...lengths].sort((a, b) => a - b);
  }

  /** The patterns that match the name. */
  matching(name: string): string[] {
    const texts = [];
    for (const length of this.#prefixLengths) {
      if (length > name.length) break;
      for (const pattern of this.#byPrefix.get(name.slice(0, length)) ?? []) {
        if (pattern.matches(name)) texts.push(pattern.text);
      }
    }
    return texts;
  }
}
