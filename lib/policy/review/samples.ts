/**
 * Sample names that stand for all the matches of a pattern. What a policy says of
 * a name that it does not know depends only on the patterns that match it. So a
 * review can ask the resolver about one name for each combination of them.
 */
import type { Step } from "../check/pattern.ts";
import {
  isWildcard,
  repeats,
  SLASH,
  stepsOf,
  takes,
} from "../check/pattern.ts";
import { hasDotSegment } from "../check/slashes.ts";

/** Fills wildcards, and is most unlikely to be in a known object's name. */
const FILLER = "\u{10ffff}";
/**
 * Patterns such as `**a**` combine in every way, so the search is bounded. It
 * tries short names first, and so the combinations of few patterns.
 */
const MOST_TRIES = { always: 10_000, perPattern: 100 };

/** The start of a name, and where it leaves each pattern that can still match. */
interface Start {
  name: string;
  asItIs: number[];
  /** The same, for the name with its repeated slashes merged. */
  merged: number[];
}

/**
 * Names that a denial on the pattern applies to: one for each combination of the
 * other patterns that match it, with and without a dot segment.
 */
export function* samplesOf(
  pattern: string,
  others: string[],
): Generator<string> {
  const patterns = new Patterns([pattern, ...others]);
  const mostTries = MOST_TRIES.always + MOST_TRIES.perPattern * others.length;
  const { beginning } = patterns;
  const starts: Start[] = [{ name: "", asItIs: beginning, merged: beginning }];
  const tried = new Set<string>();
  const given = new Set<string>();
  for (const start of starts) {
    const combination = combinationAt(patterns, start);
    if (combination !== undefined && !given.has(combination)) {
      given.add(combination);
      yield start.name;
    }
    if (tried.size > mostTries) continue;
    for (const next of continuationsOf(patterns, start)) {
      const key = futureOf(next);
      if (tried.has(key)) continue;
      tried.add(key);
      starts.push(next);
    }
  }
}

/** What tells this name from other samples; nothing if it is no sample. */
function combinationAt(
  patterns: Patterns,
  { name, asItIs, merged }: Start,
): string | undefined {
  const matches = [asItIs, merged].map((places) => patterns.endsAmong(places));
  if (name === "" || !matches.flat().some(patterns.isInFirst)) return undefined;
  return [...matches, hasDotSegment(name), name.includes(FILLER)].join(";");
}

/** The same for two starts after which every ending gives the same combination. */
function futureOf({ name, asItIs, merged }: Start): string {
  const dotsOfLastSegment = /(?:^|\/)(\.{0,2})$/.exec(name)?.[1]?.length;
  return [
    asItIs,
    merged,
    hasDotSegment(name + FILLER),
    dotsOfLastSegment,
    name.includes(FILLER),
  ].join(";");
}

/** The start with each next character that makes a difference and fits the pattern. */
function* continuationsOf(patterns: Patterns, start: Start): Generator<Start> {
  const chars = new Set([
    FILLER.codePointAt(0)!,
    SLASH,
    ...patterns.literalsAt(start.asItIs.concat(start.merged)),
  ]);
  for (const char of chars) {
    const isRepeatedSlash = char === SLASH && start.name.endsWith("/");
    const asItIs = patterns.read(start.asItIs, char);
    const merged = isRepeatedSlash
      ? start.merged
      : patterns.read(start.merged, char);
    if (asItIs.some(patterns.isInFirst) || merged.some(patterns.isInFirst)) {
      yield { name: start.name + String.fromCodePoint(char), asItIs, merged };
    }
  }
}

/** Several patterns matched at once. A place is an index into all their steps. */
class Patterns {
  /** The steps of one pattern after another, with `undefined` at the end of each. */
  readonly #steps: (Step | undefined)[] = [];
  readonly #firstEnd: number;
  readonly beginning: number[];

  constructor(texts: string[]) {
    const firstPlaces = [];
    for (const text of texts) {
      firstPlaces.push(this.#steps.length);
      this.#steps.push(...stepsOf(text), undefined);
    }
    this.#firstEnd = this.#steps.indexOf(undefined);
    this.beginning = this.#withEmptyRuns(firstPlaces);
  }

  /** Whether the place is in the first pattern. */
  readonly isInFirst = (place: number): boolean => place <= this.#firstEnd;

  /** The places that one more character leads to. */
  read(places: number[], char: number): number[] {
    const next = [];
    for (const place of places) {
      const step = this.#steps[place];
      if (step === undefined || !takes(step, char)) continue;
      next.push(repeats(step) ? place : place + 1);
    }
    return this.#withEmptyRuns(next);
  }

  /** Those of the places at which a pattern has matched. */
  endsAmong(places: number[]): number[] {
    return places.filter((place) => this.#steps[place] === undefined);
  }

  /** The characters that the patterns spell out at the places. */
  literalsAt(places: number[]): number[] {
    return places.map((place) => this.#steps[place])
      .filter((step): step is Step => step !== undefined && !isWildcard(step));
  }

  /** The places in order, with those that a `*` leads to by matching nothing. */
  #withEmptyRuns(places: number[]): number[] {
    const all = new Set(places);
    for (const place of all) {
      const step = this.#steps[place];
      if (step !== undefined && repeats(step)) all.add(place + 1);
    }
    return [...all].sort((a, b) => a - b);
  }
}
