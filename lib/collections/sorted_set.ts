import { compare, sorted } from "../text/strings.ts";

/** A change moves the names of one run, so runs are kept about this long. */
const RUN_LENGTH = 512;

/** Names in the order of their code points, cheap to change at any size. */
export class SortedSet {
  /** Sorted runs of names, none of them empty. */
  readonly #runs: string[][] = [];

  /** The names must be different from each other. */
  constructor(names: Iterable<string>) {
    const all = sorted(names);
    for (let at = 0; at < all.length; at += RUN_LENGTH) {
      this.#runs.push(all.slice(at, at + RUN_LENGTH));
    }
  }

  add(name: string): void {
    const { run, at } = this.#placeOf(name);
    const names = this.#runs[run];
    if (!names) {
      this.#runs.push([name]);
      return;
    }
    if (names[at] === name) return;
    names.splice(at, 0, name);
    if (names.length > 2 * RUN_LENGTH) {
      this.#runs.splice(run + 1, 0, names.splice(RUN_LENGTH));
    }
  }

  delete(name: string): void {
    const { run, at } = this.#placeOf(name);
    const names = this.#runs[run];
    if (names?.[at] !== name) return;
    names.splice(at, 1);
    if (names.length === 0) this.#runs.splice(run, 1);
  }

  /** The names that start with the prefix, in order. */
  *startingWith(prefix: string): Generator<string> {
    let { run, at } = this.#placeOf(prefix);
    for (; run < this.#runs.length; run++, at = 0) {
      const names = this.#runs[run]!;
      for (; at < names.length; at++) {
        if (!names[at]!.startsWith(prefix)) return;
        yield names[at]!;
      }
    }
  }

  /** Where the name is, or would be inserted. */
  #placeOf(name: string): { run: number; at: number } {
    const runs = this.#runs;
    // A name after all the others belongs at the end of the last run.
    const run = firstNotBefore(
      name,
      runs.length - 1,
      (at) => runs[at]!.at(-1)!,
    );
    const names = runs[run] ?? [];
    return { run, at: firstNotBefore(name, names.length, (at) => names[at]!) };
  }
}

/** Bisects `count` sorted names. Gives `count` if all of them come before. */
function firstNotBefore(
  name: string,
  count: number,
  nameAt: (at: number) => string,
): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compare(nameAt(middle), name) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
