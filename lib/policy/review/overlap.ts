/** Whether two patterns can match the same name. */
import { append } from "../../collections/maps.ts";
import { SortedSet } from "../../collections/sorted_set.ts";
import type { Step } from "../check/pattern.ts";
import {
  escapePattern,
  isWildcard,
  PatternIndex,
  prefixOf,
  repeats,
  SLASH,
  stepsOf,
  takes,
} from "../check/pattern.ts";
import { hasDotSegment, mergeSlashes } from "../check/slashes.ts";

/** Patterns filed by their literal prefix, with its repeated slashes merged. */
export class Neighbours {
  readonly #byPrefix = new Map<string, string[]>();
  readonly #prefixes: SortedSet;

  constructor(patterns: Iterable<string>) {
    for (const pattern of patterns) {
      append(this.#byPrefix, mergeSlashes(prefixOf(pattern)), pattern);
    }
    this.#prefixes = new SortedSet(this.#byPrefix.keys());
  }

  /** At least the patterns that overlap this one: one prefix starts the other. */
  of(pattern: string): string[] {
    const prefix = mergeSlashes(prefixOf(pattern));
    const shorter = Array.from(
      prefix.split(""),
      (_, at) => prefix.slice(0, at),
    );
    return [...shorter, ...this.#prefixes.startingWith(prefix)]
      .flatMap((each) => this.#byPrefix.get(each) ?? []);
  }
}

/** Those of the patterns that match a name which is denied, by a pattern or itself. */
export function cutBy(
  patterns: string[],
  deniedPatterns: Iterable<string>,
  deniedObjects: Iterable<string>,
): Set<string> {
  const cut = new Set<string>();
  const denied = [...deniedPatterns];
  const index = new PatternIndex(patterns);
  for (const object of deniedObjects) {
    for (const pattern of index.matching(object)) cut.add(pattern);
    // A pattern may also match the object only with a slash doubled.
    if (object.includes("/") && !hasDotSegment(object)) {
      denied.push(escapePattern(object));
    }
  }
  if (denied.length === 0) return cut;
  const neighbours = new Neighbours(denied);
  for (const pattern of patterns) {
    if (cut.has(pattern)) continue;
    const steps = stepsOf(pattern);
    const isCut = neighbours.of(pattern)
      .some((other) => overlap(steps, stepsOf(other)));
    if (isCut) cut.add(pattern);
  }
  return cut;
}

/** Stands for any character that is not a slash. */
const NOT_A_SLASH = 0x78;

/**
 * Whether some name matches `allowed`, and matches `denied` either as it is or
 * with repeated slashes merged. It searches the pairs of places that the two
 * patterns can be at after reading the same text.
 */
function overlap(allowed: Step[], denied: Step[]): boolean {
  const places: [a: number, d: number, afterSlash: boolean][] = [];
  const seen = new Set<number>();
  const reach = (a: number, d: number, afterSlash: boolean): void => {
    const key = 2 * (a * (denied.length + 1) + d) + Number(afterSlash);
    if (seen.has(key)) return;
    seen.add(key);
    places.push([a, d, afterSlash]);
  };
  const after = (step: Step, at: number): number => repeats(step) ? at : at + 1;

  reach(0, 0, false);
  for (const [a, d, afterSlash] of places) {
    const [stepA, stepD] = [allowed[a], denied[d]];
    if (stepA === undefined && stepD === undefined) return true;
    if (stepD !== undefined && repeats(stepD)) reach(a, d + 1, afterSlash);
    if (stepA === undefined) continue;
    if (repeats(stepA)) reach(a + 1, d, afterSlash);
    if (afterSlash && takes(stepA, SLASH)) reach(after(stepA, a), d, true);
    if (stepD === undefined) continue;
    const literals = [stepA, stepD].filter((step) => !isWildcard(step));
    for (const char of [...literals, SLASH, NOT_A_SLASH]) {
      if (takes(stepA, char) && takes(stepD, char)) {
        reach(after(stepA, a), after(stepD, d), char === SLASH);
      }
    }
  }
  return false;
}
