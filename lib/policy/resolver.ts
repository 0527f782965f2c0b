import { isName } from "../text/names.ts";
import { decide, type Holder } from "./decision.ts";
import type { Tables } from "./facts.ts";
import { Memo } from "./memo.ts";
import { above, type Reach } from "./nesting.ts";
import { PatternIndex } from "./pattern.ts";
import { mentioning, namesIn } from "./table.ts";

const MEMO_BYTES = 16 * 2 ** 20;

/**
 * Turns a user into domains and an object into types, through nesting and
 * patterns. It remembers those, never an answer, and serves one state of the
 * tables: whoever changes them calls {@link forget}.
 */
export class Resolver {
  readonly tables: Tables;
  readonly #holders = new Memo<string, readonly Holder[]>(MEMO_BYTES);
  readonly #types = new Memo<string, readonly string[]>(MEMO_BYTES);
  #patterns: PatternIndex | undefined;

  constructor(tables: Tables) {
    this.tables = tables;
  }

  /** Whether the user may do the operation on the object. */
  allows(operation: string, user: string, object: string): boolean {
    return decide(this.holdersOf(user), operation, this.typesOf(object)) !==
      undefined;
  }

  /** Those of the user's domains that hold any right. */
  holdersOf(user: string): readonly Holder[] {
    return this.#holders.get(user) ?? this.#resolveUser(user);
  }

  /** All the object's types. */
  typesOf(object: string): readonly string[] {
    return this.#types.get(object) ?? this.#resolveObject(object);
  }

  /** All the user's domains, with the way to each. */
  reachOfUser(user: string): Reach {
    const { domains, memberships } = this.tables;
    return above(domains, isName(user) ? memberships.get(user) : []);
  }

  /** All the object's types, with the way to each. */
  reachOfObject(object: string): Reach {
    if (!isName(object)) return new Map();
    const { objects, patterns, types } = this.tables;
    const direct = [...objects.get(object) ?? []];
    for (const pattern of this.patternsOf(object)) {
      for (const type of patterns.get(pattern)!) direct.push(type);
    }
    return above(types, direct);
  }

  /** The patterns that match the object. */
  patternsOf(object: string): string[] {
    this.#patterns ??= new PatternIndex(namesIn(this.tables.patterns));
    return this.#patterns.matching(object);
  }

  /** The domains that themselves hold the operation on the object. */
  domainsHolding(operation: string, object: string): string[] {
    const types = this.typesOf(object);
    const domains = [];
    const rows = mentioning(this.tables.access, new Set(types));
    for (const [domain, rights] of rows) {
      if (decide([{ domain, rights }], operation, types)) domains.push(domain);
    }
    return domains;
  }

  /** The types on which the user's domains themselves hold the operation. */
  typesGranted(operation: string, user: string): Set<string> {
    const held = this.holdersOf(user).map(({ rights }) =>
      rights.get(operation)
    );
    return new Set(held.flatMap((types) => [...types ?? []]));
  }

  /** Drops all that was remembered. */
  forget(): void {
    this.#holders.clear();
    this.#types.clear();
    this.#patterns = undefined;
  }

  #resolveUser(user: string): readonly Holder[] {
    if (!isName(user)) return [];
    const holders = [];
    for (const domain of this.reachOfUser(user).keys()) {
      const rights = this.tables.access.get(domain);
      if (rights) holders.push({ domain, rights });
    }
    return this.#holders.keep(user, holders.slice(), bytesOf(user, holders));
  }

  #resolveObject(object: string): readonly string[] {
    if (!isName(object)) return [];
    const types = [...this.reachOfObject(object).keys()];
    return this.#types.keep(object, types, bytesOf(object, types));
  }
}

function bytesOf(name: string, list: unknown[]): number {
  return 80 + 2 * name.length + 40 * list.length;
}
