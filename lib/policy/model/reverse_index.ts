import { getOrInsert } from "../../collections/maps.ts";
import { SortedSet } from "../../collections/sorted_set.ts";
import type { AnyRow } from "./facts.ts";
import { isRules, type Names, type Rules } from "./table.ts";

/** The names of some rows. Many members occur in one row only, and need no set. */
type RowNames = string | Set<string>;

/**
 * For one table: the rows in which each name occurs, as a member or as an
 * operation. Checks never use it. Lists and removals do, so that they need not
 * scan the table.
 */
export class ReverseIndex {
  readonly #byMember = new Map<string, RowNames>();
  /** Apart from the members: a key that comes and goes slows a large `Map` down. */
  readonly #byOperation = new Map<string, Set<string>>();
  /** The members in order, from the first search by prefix on. */
  #sorted: SortedSet | undefined;

  constructor(rows: Iterable<[string, AnyRow]> = []) {
    for (const [name, row] of rows) this.update(name, undefined, row);
  }

  /** The operations that some row has. */
  get operations(): Iterable<string> {
    return this.#byOperation.keys();
  }

  /** Follows a change of one row. `undefined` stands for no row. */
  update(
    name: string,
    before: AnyRow | undefined,
    after: AnyRow | undefined,
  ): void {
    const had = membersOf(before);
    const has = membersOf(after);
    for (const member of had) {
      if (!has.has(member)) this.#deleteMember(member, name);
    }
    for (const member of has) {
      if (!had.has(member)) this.#addMember(member, name);
    }
    const oldRules = isRules(before) ? before : NO_RULES;
    const newRules = isRules(after) ? after : NO_RULES;
    for (const [operation] of oldRules) {
      if (!newRules.get(operation)) this.#deleteOperation(operation, name);
    }
    for (const [operation] of newRules) {
      if (!oldRules.get(operation)) this.#addOperation(operation, name);
    }
  }

  /** Follows the addition of one member to a row, perhaps for an operation. */
  add(name: string, member: string, operation?: string): void {
    this.#addMember(member, name);
    if (operation !== undefined) this.#addOperation(operation, name);
  }

  /** The names of the rows that have one of these as a member or an operation. */
  mentioning(names: Iterable<string>): ReadonlySet<string> {
    const lists: RowNames[] = [];
    for (const name of names) {
      const asMember = this.#byMember.get(name);
      if (asMember !== undefined) lists.push(asMember);
      const asOperation = this.#byOperation.get(name);
      if (asOperation) lists.push(asOperation);
    }
    return unionOf(lists);
  }

  /** The names of the rows with a member that starts with one of the prefixes. */
  startingWith(prefixes: readonly string[]): ReadonlySet<string> {
    const sorted = this.#sorted ??= new SortedSet(this.#byMember.keys());
    const found = prefixes.flatMap((start) => [...sorted.startingWith(start)]);
    return unionOf(found.map((member) => this.#byMember.get(member)!));
  }

  #addMember(member: string, name: string): void {
    const rows = this.#byMember.get(member);
    if (rows === undefined) {
      this.#byMember.set(member, name);
      this.#sorted?.add(member);
    } else if (typeof rows === "string") {
      this.#byMember.set(member, new Set([rows, name]));
    } else {
      rows.add(name);
    }
  }

  #deleteMember(member: string, name: string): void {
    const rows = this.#byMember.get(member);
    if (rows instanceof Set) {
      rows.delete(name);
      if (rows.size > 0) return;
    } else if (rows !== name) {
      return;
    }
    this.#byMember.delete(member);
    this.#sorted?.delete(member);
  }

  #addOperation(operation: string, name: string): void {
    getOrInsert(this.#byOperation, operation, () => new Set()).add(name);
  }

  #deleteOperation(operation: string, name: string): void {
    const rows = this.#byOperation.get(operation);
    rows?.delete(name);
    if (rows?.size === 0) this.#byOperation.delete(operation);
  }
}

function unionOf(lists: RowNames[]): ReadonlySet<string> {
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

const NO_NAMES: Names = new Set();
const NO_RULES: Rules = new Map();

/** The members of a row; for a row of rules, those of all its operations. */
function membersOf(row: AnyRow | undefined): Names {
  if (!isRules(row)) return row instanceof Set ? row : NO_NAMES;
  const names = new Set<string>();
  for (const [, members] of row) {
    for (const member of members) names.add(member);
  }
  return names;
}
