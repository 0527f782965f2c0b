/**
 * What lists and removals need of a file's tables, and checks do not. A single
 * command searches the text. A program that keeps searching a table builds an
 * indexed copy of it, which each later state takes over at its first search.
 */
import { getOrInsert } from "../../collections/maps.ts";
import type { AnyRow, TableName, Tables } from "../../policy/model/facts.ts";
import { perTable } from "../../policy/model/facts.ts";
import type { Names, Table } from "../../policy/model/table.ts";
import type { FileTable } from "../file_table.ts";
import { IndexedCopy } from "./indexed_copy.ts";
import {
  rowsMentioning,
  rowsWithMemberStarting,
  rowsWithNameStarting,
} from "./text_search.ts";

/** A table's text is searched this often, and then it is indexed. */
export const SEARCHES_BEFORE_INDEX = 16;
/**
 * A table is also indexed once more than this many calls on the store have searched
 * it. A single command makes no more than this.
 */
const CALLS_BEFORE_INDEX = 2;

/** What the states of one file hand on to each other, for one table. */
interface Shared<Row extends AnyRow> {
  searches: number;
  /** How many calls on the store have searched it, and the number of the last. */
  calls: number;
  lastCall: number;
  copy: IndexedCopy<Row> | undefined;
  /** The number of the state that the copy shows. */
  stateNumber: number;
}

/** Makes the successive states of one file searchable. */
export class Searches {
  readonly #shared = perTable<Record<TableName, Shared<AnyRow>>>(nothingShared);
  readonly #made = new WeakMap<object, Tables>();
  readonly #calls = { count: 0 };
  #states = 0;

  /** A state's tables for one call. A state that is new here counts as the latest. */
  over(tables: Record<TableName, FileTable<AnyRow>>): Tables {
    this.#calls.count++;
    return getOrInsert(this.#made, tables, () => {
      this.#states++;
      return perTable<Tables>((table) =>
        new SearchableTable(
          tables[table],
          this.#states,
          this.#shared[table],
          this.#calls,
        )
      );
    });
  }
}

function nothingShared<Row extends AnyRow>(): Shared<Row> {
  return {
    searches: 0,
    calls: 0,
    lastCall: 0,
    copy: undefined,
    stateNumber: 0,
  };
}

class SearchableTable<Row extends AnyRow> implements Table<Row> {
  readonly hasEnds: boolean;
  readonly size: number;
  readonly #file: FileTable<Row>;
  readonly #stateNumber: number;
  readonly #calls: { count: number };
  #shared: Shared<Row>;

  constructor(
    file: FileTable<Row>,
    stateNumber: number,
    shared: Shared<Row>,
    calls: { count: number },
  ) {
    this.hasEnds = file.hasEnds;
    this.size = file.size;
    this.#file = file;
    this.#stateNumber = stateNumber;
    this.#shared = shared;
    this.#calls = calls;
  }

  get isSlow(): boolean {
    return this.#copy === undefined;
  }

  get(name: string): Row | undefined {
    return (this.#copy ?? this.#file).get(name);
  }

  [Symbol.iterator](): Iterator<[string, Row]> {
    return this.#file[Symbol.iterator]();
  }

  namesFrom(least: string): Iterator<string> {
    return this.#file.namesFrom(least);
  }

  operations(): Iterable<string> | undefined {
    return this.#copyForSearch()?.index.operations;
  }

  holding(members: Names): Iterable<string> | undefined {
    return this.#copy?.index.mentioning(members);
  }

  mentioning(names: Names): Iterable<[string, Row]> {
    return this.#copyForSearch()?.mentioning(names) ??
      rowsMentioning(this.#file, names);
  }

  startingWith(
    prefixes: readonly string[],
    where: "name" | "member",
  ): Iterable<[string, Row]> {
    // Half of a surrogate pair has no bytes of its own to look for.
    if (!prefixes.every((prefix) => prefix.isWellFormed())) return this;
    if (where === "name") return rowsWithNameStarting(this.#file, prefixes);
    return this.#copyForSearch()?.withMemberStarting(prefixes) ??
      rowsWithMemberStarting(this.#file, prefixes);
  }

  /** The copy, if there is one and it shows this state. */
  get #copy(): IndexedCopy<Row> | undefined {
    const { copy, stateNumber } = this.#shared;
    return stateNumber === this.#stateNumber ? copy : undefined;
  }

  /** Counts a search. Once there were enough, gives a copy that shows this state. */
  #copyForSearch(): IndexedCopy<Row> | undefined {
    if (this.#copy) return this.#copy;
    // An old snapshot leaves the copy to the later state, and starts anew.
    if (this.#shared.stateNumber > this.#stateNumber) {
      this.#shared = nothingShared();
    }
    const shared = this.#shared;
    shared.searches++;
    if (shared.lastCall !== this.#calls.count) shared.calls++;
    shared.lastCall = this.#calls.count;
    const isWorthIt = shared.searches > SEARCHES_BEFORE_INDEX ||
      shared.calls > CALLS_BEFORE_INDEX;
    if (!isWorthIt) return undefined;

    const copy = shared.copy ?? new IndexedCopy<Row>();
    // If reading the file fails halfway, the copy is gone rather than wrong.
    shared.copy = undefined;
    copy.follow(this.#file);
    shared.copy = copy;
    shared.stateNumber = this.#stateNumber;
    return copy;
  }
}
