/** Patterns: their syntax, the matcher, and an index over many of them. */
import { append } from "../../collections/maps.ts";
import { AuthError } from "../../error.ts";
import { show } from "../../text/strings.ts";
import { hasDotSegment } from "./slashes.ts";

/** One part of a pattern: a code point, or a wildcard, which is negative. */
export type Step = number;

const ONE: Step = -1; // ?
const RUN: Step = -2; // *
const ANY: Step = -3; // **

/** The code point of `/`. */
export const SLASH = 0x2f;

const ESCAPE = /\\(.)/gsu;
const LITERAL = /^(?:[^*?\\]|\\.)*/su;
const TOKEN = /\\.|\*\*|./gsu;

/** Text as a pattern that matches only that text. */
export function escapePattern(text: string): string {
  return text.replace(/[*?\\]/g, "\\$&");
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
  const steps = stepsOf(text);
  if (!steps.some(isWildcard)) return true;
  const chars = steps.map((step) =>
    isWildcard(step) ? "x" : String.fromCodePoint(step)
  );
  return !hasDotSegment(chars.join(""));
}

/** The text that every match of the pattern starts with. */
export function prefixOf(text: string): string {
  return LITERAL.exec(text)![0].replace(ESCAPE, "$1");
}

/** The steps of a well-formed pattern. */
export function stepsOf(text: string): Step[] {
  return (text.match(TOKEN) ?? []).map((token) => {
    if (token === "?") return ONE;
    if (token === "*") return RUN;
    if (token === "**") return ANY;
    return token.codePointAt(token[0] === "\\" ? 1 : 0)!;
  });
}

/** Whether the step is `?`, `*` or `**`. */
export function isWildcard(step: Step): boolean {
  return step < 0;
}

/** Whether the step takes any number of characters, or none. */
export function repeats(step: Step): boolean {
  return step === RUN || step === ANY;
}

/** Whether the step can take the character. */
export function takes(step: Step, char: number): boolean {
  return isWildcard(step) ? step === ANY || char !== SLASH : step === char;
}

/** A well-formed pattern. Most are never tried, so it is compiled late. */
class Pattern {
  /** The pattern as it was written. */
  readonly text: string;
  /** The literal text before the first wildcard. */
  readonly prefix: string;
  readonly #rest: string;
  #steps: Step[] | undefined;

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
    if (this.#rest === "**") return true;
    const steps = this.#steps ??= stepsOf(this.#rest);

    // `fits[n]` says that the first n steps match what has been read of the name.
    const fits = [true];
    for (const step of steps) fits.push(repeats(step) && fits.at(-1)!);
    for (let at = this.prefix.length; at < name.length;) {
      const char = name.codePointAt(at)!;
      at += char > 0xffff ? 2 : 1;
      if (!readChar(steps, fits, char)) return false;
    }
    return fits[steps.length]!;
  }
}

/** Updates `fits` for one more character, and says whether anything still fits. */
function readChar(steps: Step[], fits: boolean[], char: number): boolean {
  let anyFits = false;
  // What `fits[n - 1]` was before this character.
  let fittedBefore = fits[0]!;
  fits[0] = false;
  for (let n = 1; n < fits.length; n++) {
    const step = steps[n - 1]!;
    const fit = repeats(step)
      ? fits[n - 1]! || (fits[n]! && takes(step, char))
      : fittedBefore && takes(step, char);
    fittedBefore = fits[n]!;
    fits[n] = fit;
    anyFits ||= fit;
  }
  return anyFits;
}

/** Many patterns, filed by prefix so that a name meets only likely ones. */
export class PatternIndex {
  readonly #byText = new Map<string, Pattern>();
  readonly #byPrefix = new Map<string, Pattern[]>();
  /** In ascending order. It keeps the lengths of deleted patterns' prefixes too. */
  readonly #prefixLengths: number[] = [];
  /** The last characters of those prefixes. Most end in a slash. */
  readonly #prefixEnds = new Set<string | undefined>();

  constructor(texts: Iterable<string>) {
    for (const text of texts) this.add(text);
  }

  add(text: string): void {
    if (this.#byText.has(text)) return;
    const pattern = new Pattern(text);
    const { prefix } = pattern;
    this.#byText.set(text, pattern);
    append(this.#byPrefix, prefix, pattern);
    this.#prefixEnds.add(prefix.at(-1));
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

  /** The patterns that match the name. With `forDenial`, wildcards also match a name with a dot segment. */
  matching(name: string, forDenial: boolean = false): string[] {
    const texts = [];
    for (const length of this.#prefixLengths) {
      if (length > name.length) break;
      if (length > 0 && !this.#prefixEnds.has(name[length - 1])) continue;
      for (const pattern of this.#byPrefix.get(name.slice(0, length)) ?? []) {
        if (pattern.matches(name, forDenial)) texts.push(pattern.text);
      }
    }
    return texts;
  }
}
