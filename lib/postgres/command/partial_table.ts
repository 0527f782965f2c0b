/** A table that has only the rows fetched so far, and notes which it lacks. */
import type { AnyRow, TableName } from "../../policy/model/facts.ts";
import { KINDS, TABLES } from "../../policy/model/facts.ts";
import type { Names, Table } from "../../policy/model/table.ts";
import { MemoryTable } from "../../store/memory/memory_table.ts";
import { isName } from "../../text/names.ts";

/** Keys of one kind that were asked for. Each is handed out for fetching once. */
export class Wanted {
  readonly #seen = new Set<string>();
  #new: string[] = [];

  add(key: string): void {
    if (this.#seen.has(key)) return;
    this.#seen.add(key);
    this.#new.push(key);
  }

  /** Notes a key that has been fetched without being asked for. */
  skip(key: string): void {
    this.#seen.add(key);
  }

  /** The keys that were added since the last call. */
  take(): string[] {
    const keys = this.#new;
    this.#new = [];
    return keys;
  }
}

/** It answers from what it has. The answer only counts if nothing is wanted then. */
export class PartialTable implements Table<AnyRow> {
  readonly name: TableName;
  readonly hasEnds: boolean;
  /** What was asked of it: rows by name, and each kind of search. */
  readonly wanted = {
    names: new Wanted(),
    members: new Wanted(),
    prefixes: { name: new Wanted(), member: new Wanted() },
  };
  isWantedWhole = false;
  isWhole: boolean;
  /** How often it was fetched from by name, and how often searched. */
  lookUps = 0;
  searches = 0;
  readonly #rows = new MemoryTable();

  constructor(name: TableName, isWhole: boolean) {
    this.name = name;
    this.hasEnds = KINDS[TABLES.get(name)!].ends === true;
    this.isWhole = isWhole;
  }

  get size(): number | undefined {
    return this.isWhole ? this.#rows.size : undefined;
  }

  /** Takes a fetched row; `undefined` says that the name has none. */
  receive(name: string, row: AnyRow | undefined): void {
    if (!this.isWhole) this.wanted.names.skip(name);
    if (row !== undefined) this.#rows.set(name, row);
  }

  get(name: string): AnyRow | undefined {
    if (!this.isWhole && isName(name)) this.wanted.names.add(name);
    return this.#rows.get(name);
  }

  [Symbol.iterator](): Iterator<[string, AnyRow]> {
    this.isWantedWhole = true;
    return this.#rows[Symbol.iterator]();
  }

  mentioning(names: Names): Iterable<[string, AnyRow]> {
    if (!this.isWhole) {
      for (const name of names) this.wanted.members.add(name);
    }
    return this.#rows.mentioning(names);
  }

  startingWith(
    prefixes: readonly string[],
    where: "name" | "member",
  ): Iterable<[string, AnyRow]> {
    if (!this.isWhole) {
      for (const prefix of prefixes) this.wanted.prefixes[where].add(prefix);
    }
    return this.#rows.startingWith(prefixes, where);
  }
}
