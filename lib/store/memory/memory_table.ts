import { SortedSet } from "../../collections/sorted_set.ts";
import { rowHasEnds } from "../../policy/check/expiry.ts";
import { PatternIndex } from "../../policy/check/pattern.ts";
import type { AnyRow } from "../../policy/model/facts.ts";
import { ReverseIndex } from "../../policy/model/reverse_index.ts";
import type { Matcher, Names, Table } from "../../policy/model/table.ts";

/**
 * The latest rows of one table, in a `Map`. Each index is built when it is first
 * needed, and follows every change from then on.
 */
export class MemoryTable implements Table<AnyRow> {
  readonly #rows = new Map<string, AnyRow>();
  #rowsWithEnds = 0;
  #members: ReverseIndex | undefined;
  #names: SortedSet | undefined;
  #patterns: PatternIndex | undefined;

  get hasEnds(): boolean {
    return this.#rowsWithEnds > 0;
  }

  get size(): number {
    return this.#rows.size;
  }

  get(name: string): AnyRow | undefined {
    return this.#rows.get(name);
  }

  /** Replaces a row, or deletes it. A row never changes in place. */
  set(name: string, row: AnyRow | undefined): void {
    const before = this.#rows.get(name);
    if (rowHasEnds(before)) this.#rowsWithEnds--;
    if (rowHasEnds(row)) this.#rowsWithEnds++;
    this.#members?.update(name, before, row);
    if (row === undefined) {
      this.#rows.delete(name);
      this.#names?.delete(name);
      this.#patterns?.delete(name);
    } else {
      this.#rows.set(name, row);
      this.#names?.add(name);
      this.#patterns?.add(name);
    }
  }

  [Symbol.iterator](): Iterator<[string, AnyRow]> {
    return this.#rows.entries();
  }

  matcher(): Matcher {
    return this.#patterns ??= new PatternIndex(this.#rows.keys());
  }

  operations(): Iterable<string> {
    return this.#reverseIndex().operations;
  }

  mentioning(names: Names): Iterable<[string, AnyRow]> {
    return this.#entries(this.#reverseIndex().mentioning(names));
  }

  holding(members: Names): Iterable<string> {
    return this.#reverseIndex().mentioning(members);
  }

  startingWith(
    prefixes: readonly string[],
    where: "name" | "member",
  ): Iterable<[string, AnyRow]> {
    if (where === "member") {
      return this.#entries(this.#reverseIndex().startingWith(prefixes));
    }
    const names = this.#names ??= new SortedSet(this.#rows.keys());
    const found = prefixes.flatMap((prefix) => [...names.startingWith(prefix)]);
    return this.#entries(new Set(found));
  }

  #reverseIndex(): ReverseIndex {
    return this.#members ??= new ReverseIndex(this.#rows);
  }

  *#entries(names: Iterable<string>): Generator<[string, AnyRow]> {
    for (const name of names) yield [name, this.#rows.get(name)!];
  }
}
