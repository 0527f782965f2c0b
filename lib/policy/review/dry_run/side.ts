import { append, getOrInsert } from "../../../collections/maps.ts";
import { sorted } from "../../../text/strings.ts";
import { below } from "../../check/nesting.ts";
import { Resolver } from "../../check/resolver.ts";
import type { Fact, Tables } from "../../model/facts.ts";
import { factsNaming, inOrder } from "../../model/find.ts";
import { holding } from "../../model/table.ts";
import { knownOperations, objectsOf } from "../known.ts";

/**
 * The policy before a change, or after it. It remembers what it has looked up, and
 * sorts every list, so that an example does not depend on a store's order of rows.
 */
export class Side extends Resolver {
  /** The objects that a changed fact names. The other side alone may know them. */
  readonly touched: ReadonlySet<string>;
  #touchedByType: Map<string, string[]> | undefined;
  #knownOperations: string[] | undefined;
  readonly #lists = new Map<string, unknown[]>();

  constructor(stored: Tables, now: number, touched: ReadonlySet<string>) {
    super(stored, now);
    this.touched = touched;
  }

  get knownOperations(): string[] {
    return this.#knownOperations ??= sorted(knownOperations(this.tables));
  }

  /** The operation, and then all that is nested in it. */
  operationsUnder(role: string): string[] {
    return this.#list(
      "operations",
      role,
      () => innerLast(role, below(this.tables.operations, [role])),
    );
  }

  /** The object, and then all that is nested in it, which is found only if needed. */
  *objectsIn(folder: string): Generator<string> {
    yield folder;
    yield* this.#list(
      "contents",
      folder,
      () => innerLast(folder, below(this.tables.parents, [folder])).slice(1),
    );
  }

  /** At least the known objects to which a right, or a denial, on the type applies. */
  objectsUnder(type: string, forDenial: boolean): string[] {
    return this.#list(forDenial ? "denied" : "objects", type, () => {
      const types = below(this.tables.types, [type]);
      const objects = objectsOf(this.tables, types, forDenial);
      for (const object of this.#touchedWith(type)) objects.add(object);
      return sorted(objects);
    });
  }

  /** The patterns that give the type. */
  patternsUnder(type: string): string[] {
    const { patterns, types } = this.tables;
    if (patterns.size === 0) return [];
    return this.#list(
      "patterns",
      type,
      () => sorted(holding(patterns, below(types, [type]))),
    );
  }

  /** The shares that name the domain. */
  sharesWith(domain: string): Fact[] {
    return this.#list(
      "shares",
      domain,
      () =>
        inOrder(factsNaming(this.tables, "share", "domain", new Set([domain]))),
    );
  }

  #touchedWith(type: string): string[] {
    if (!this.#touchedByType) {
      this.#touchedByType = new Map();
      for (const object of this.touched) {
        for (const each of this.typesOf(object, true)) {
          append(this.#touchedByType, each, object);
        }
      }
    }
    return this.#touchedByType.get(type) ?? [];
  }

  #list<Item>(what: string, name: string, make: () => Item[]): Item[] {
    return getOrInsert(this.#lists, `${what} ${name}`, make) as Item[];
  }
}

function innerLast(outer: string, names: Set<string>): string[] {
  names.delete(outer);
  return [outer, ...sorted(names)];
}
