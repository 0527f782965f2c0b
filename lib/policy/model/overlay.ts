import { PatternIndex } from "../check/pattern.ts";
import { matcherFor } from "../check/pattern_table.ts";
import type { AnyRow } from "./facts.ts";
import { ReverseIndex } from "./reverse_index.ts";
import type { Matcher, Names, Table } from "./table.ts";
import { mentioning, startingWith } from "./table.ts";

/** Up to this many changed rows are looked through without an index. */
const FEW_CHANGES = 16;
/** After this many look-ups in a slow table, reading it whole is quicker. */
const MANY_LOOKUPS = 20_000;

/**
 * A table with some of its rows replaced. A transaction lays its new rows over
 * the stored ones, and a snapshot its old rows over the latest.
 */
export class Overlay<Row extends AnyRow> implements Table<Row> {
  readonly hasEnds: boolean;
  readonly #base: Table<Row>;
  readonly #changes = new Map<string, Row | undefined>();
  /** Until a row is deleted, one look-up tells whether a row has changed. */
  #hasDeleted = false;
  /** Where single rows are looked up: the base, or a copy of a slow one. */
  #rows: Pick<Table<Row>, "get">;
  #lookups = 0;
  /**
   * A reverse index of the changed rows. Removed members stay in it, so a search may
   * find extra rows. `behindOn` has the rows that are still to be indexed.
   */
  #index: { rows: ReverseIndex; behindOn: Set<string> } | undefined;
  #patterns: { base: Matcher; changed: PatternIndex } | undefined;

  constructor(base: Table<Row>, hasEnds: boolean) {
    this.hasEnds = hasEnds;
    this.#base = base;
    this.#rows = base;
  }

  /** The rows that were replaced; `undefined` for one that was deleted. */
  get changes(): ReadonlyMap<string, Row | undefined> {
    return this.#changes;
  }

  get size(): number | undefined {
    return this.#changes.size === 0 ? this.#base.size : undefined;
  }

  get(name: string): Row | undefined {
    if (this.#changes.size > 0) {
      const changed = this.#changes.get(name);
      if (changed !== undefined) return changed;
      if (this.#hasDeleted && this.#changes.has(name)) return undefined;
    }
    if (this.#base.isSlow && ++this.#lookups === MANY_LOOKUPS) {
      this.#rows = new Map(this.#base);
    }
    return this.#rows.get(name);
  }

  /** Replaces a row, or deletes it. */
  set(name: string, row: Row | undefined): void {
    this.#changes.set(name, row);
    if (row === undefined) this.#hasDeleted = true;
    this.#index?.behindOn.add(name);
    this.#patterns?.changed.add(name);
  }

  /** To be called when a changed row gets a member in place, perhaps for an operation. */
  noteMember(name: string, member: string, operation?: string): void {
    this.#index?.rows.add(name, member, operation);
  }

  [Symbol.iterator](): Iterator<[string, Row]> {
    return this.#merge(this.#base, this.#changes.keys());
  }

  mentioning(names: Names): Iterable<[string, Row]> {
    const rows = mentioning(this.#base, names);
    if (this.#changes.size === 0) return rows;
    return this.#merge(rows, this.#changesMentioning(names));
  }

  holding(members: Names): Iterable<string> | undefined {
    return this.#changes.size === 0 ? this.#base.holding?.(members) : undefined;
  }

  startingWith(
    prefixes: readonly string[],
    where: "name" | "member",
  ): Iterable<[string, Row]> {
    const rows = startingWith(this.#base, prefixes, where);
    return this.#merge(rows, this.#changes.keys());
  }

  operations(): Iterable<string> | undefined {
    const stored = this.#base.operations?.();
    return stored && new Set([...stored, ...this.#changesIndex().operations]);
  }

  matcher(): Matcher {
    const { base, changed } = this.#patterns ??= {
      base: matcherFor(this.#base),
      changed: new PatternIndex(this.#changes.keys()),
    };
    const changes = this.#changes;
    return {
      matching(name, forDenial) {
        const found = base.matching(name, forDenial);
        if (changes.size === 0) return found;
        const added = changed.matching(name, forDenial)
          .filter((pattern) => changes.get(pattern) !== undefined);
        return found.filter((pattern) => !changes.has(pattern)).concat(added);
      },
    };
  }

  #changesMentioning(names: Names): Iterable<string> {
    if (this.#changes.size <= FEW_CHANGES) return this.#changes.keys();
    return this.#changesIndex().mentioning(names);
  }

  #changesIndex(): ReverseIndex {
    const { rows, behindOn } = this.#index ??= {
      rows: new ReverseIndex(),
      behindOn: new Set(this.#changes.keys()),
    };
    for (const name of behindOn) {
      rows.update(name, undefined, this.#changes.get(name));
    }
    behindOn.clear();
    return rows;
  }

  /** Those rows of the base that still stand, and then the changed ones named. */
  *#merge(
    rows: Iterable<[string, Row]>,
    changed: Iterable<string>,
  ): Generator<[string, Row]> {
    for (const entry of rows) {
      if (!this.#changes.has(entry[0])) yield entry;
    }
    for (const name of changed) {
      const row = this.#changes.get(name);
      if (row !== undefined) yield [name, row];
    }
  }
}
