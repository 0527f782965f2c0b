import { SortedSet } from "../../collections/sorted_set.ts";
import type { AnyRow } from "./facts.ts";
import { isRules } from "./table.ts";

/**
 * For one table: the rows in which each name occurs, as a member or as an
 * operation. Checks never use it. Lists and removals do, so that they need not
 * scan the table.
 */
export class ReverseIndex {
  /** Many names occur in one row only, and then need no set. */
  readonly #rows = new Map<string, string | Set<string>>();
  /** The keys of `#rows`, from the first search by prefix on. */
  #sorted: SortedSet | undefined;
  /** Every operation that has occurred, for as long as its name still does. */
  readonly operations: Set<string> = new Set();

  constructor(rows: Iterable<[string, AnyRow]> = []) {
    for (const [name, row] of rows) this.update(name, undefined, row);
  }

  /** Follows a change of one row. `undefined` stands for no row. */
  update(
    name: string,
    before: AnyRow | undefined,
    after: AnyRow | undefined,
  ): void {
    const had = namesWithin(before);
    const has = namesWithin(after);
    for (const member of had) {
      if (!has.has(member)) this.#delete(member, name);
    }
    for (const member of has) {
      if (!had.has(member)) this.#add(member, name);
    }
    if (isRules(after)) {
      for (const [operation] of after) this.operations.add(operation);
    }
  }

  /** Follows the addition of one member to a row, perhaps for an operation. */
  add(name: string, member: string, operation?: string): void {
    this.#add(member, name);
    if (operation === undefined) return;
    this.#add(operation, name);
    this.operations.add(operation);
  }

  /** The names of the rows in which one of the members occurs. */
  mentioning(members: Iterable<string>): ReadonlySet<string> {
    const lists: (string | Set<string>)[] = [];
    for (const member of members) {
      const rows = this.#rows.get(member);
      if (rows !== undefined) lists.push(rows);
    }
    // No copy, since the caller may want only the first of very many.
    if (lists.length === 1 && lists[0] instanceof Set) return lists[0];
    const found = new Set<string>();
    for (const rows of lists) {
      for (const name of typeof rows === "string" ? [rows] : rows) {
        found.add(name);
      }
    }
    return found;
  }

  /** The names of the rows with a member that starts with one of the prefixes. */
  startingWith(prefixes: readonly string[]): ReadonlySet<string> {
    const members = this.#sorted ??= new SortedSet(this.#rows.keys());
    return this.mentioning(
      prefixes.flatMap((prefix) => [...members.startingWith(prefix)]),
    );
  }

  #add(member: string, name: string): void {
    const rows = this.#rows.get(member);
    if (rows === undefined) {
      this.#rows.set(member, name);
      this.#sorted?.add(member);
    } else if (typeof rows === "string") {
      this.#rows.set(member, new Set([rows, name]));
    } else {
      rows.add(name);
    }
  }

  #delete(member: string, name: string): void {
    const rows = this.#rows.get(member);
    if (rows instanceof Set) {
      rows.delete(name);
      if (rows.size > 0) return;
    } else if (rows !== name) {
      return;
    }
    this.#rows.delete(member);
    this.#sorted?.delete(member);
    this.operations.delete(member);
  }
}

const NO_NAMES: ReadonlySet<string> = new Set();

/** The members of a row, and its operations if it has any. */
function namesWithin(row: AnyRow | undefined): ReadonlySet<string> {
  if (!isRules(row)) return row instanceof Set ? row : NO_NAMES;
  const names = new Set<string>();
  for (const [operation, members] of row) {
    names.add(operation);
    for (const member of members) names.add(member);
  }
  return names;
}
