import { Memo } from "../../collections/memo.ts";
import { AuthError } from "../../error.ts";
import { LIMITS } from "../../limits.ts";
import { isName } from "../../text/names.ts";
import type { Tables } from "../model/facts.ts";
import {
  ALL,
  type Matcher,
  type Names,
  type Rules,
  type Table,
} from "../model/table.ts";
import type { Subject, Target, TypeRules, Verdict } from "./decision.ts";
import { decide, isAllowed, together } from "./decision.ts";
import { Clock } from "./expiry.ts";
import { above, type Reach } from "./nesting.ts";
import { matcherFor } from "./pattern_table.ts";
import { aliasesOf, hasDotSegment } from "./slashes.ts";
import { shareListOf, summaryOf, summaryOfRules } from "./summary.ts";

/** Stands for an operation that the policy never names. */
export const OTHER_OPERATION: unique symbol = Symbol("another operation");

/** An operation that the resolver can be asked about. */
export type Asked = string | typeof OTHER_OPERATION;

const MEMO_BYTES = 8 * 2 ** 20;
/** Joins names into a key. No name holds a lone surrogate. */
const JOIN = "\ud800";

const NONE: readonly never[] = [];
const NOT_A_USER: Subject = {
  suspended: false,
  domains: NONE,
  summary: 0,
  rights: undefined,
  denials: undefined,
};
const SUSPENDED: Subject = { ...NOT_A_USER, suspended: true };
const NOTHING: Target = {
  object: "",
  types: NONE,
  deniable: NONE,
  grants: undefined,
  shares: undefined,
  grantedTo: 0,
  sharedWith: 0,
  shareList: NONE,
  next: undefined,
};

/**
 * Answers checks from one state of the tables. {@link decide} is the one way to an
 * answer; the other methods tell reviews where to look and what to show. It
 * remembers what bears on each name, never an answer, so whoever changes the
 * tables calls {@link forget} afterwards.
 */
export class Resolver {
  /** The tables with the facts that have expired. */
  readonly stored: Tables;
  /** The tables without them. */
  readonly tables: Tables;
  readonly clock: Clock;
  readonly #operations = new Memo<Asked, readonly string[]>(MEMO_BYTES);
  readonly #users = new Memo<string, Subject>(2 * MEMO_BYTES);
  /** Users who are directly in the same domains share one subject. */
  readonly #subjects = new Memo<string, Subject>(MEMO_BYTES, this.#users);
  readonly #objects = new Memo<string, Target>(2 * MEMO_BYTES);
  #patterns: Matcher | undefined;
  /** Many checks in a row ask about one operation, and then save a look-up. */
  #lastAsked: Asked = "";
  #lastOperations: readonly string[] | undefined;

  /** Its time stands still, at `now` if that is given, until {@link tick}. */
  constructor(stored: Tables, now?: number) {
    this.stored = stored;
    this.clock = new Clock(now);
    this.tables = this.clock.tablesOf(stored);
  }

  /** The kind of fact that decides the check. */
  decide(operation: Asked, user: string, object: string): Verdict {
    if (operation !== this.#lastAsked) {
      this.#lastOperations = this.operationsOf(operation);
      this.#lastAsked = operation;
    }
    const operations = this.#lastOperations;
    if (!operations) return undefined;
    const subject = this.#subjectOf(user);
    if (subject === NOT_A_USER) return undefined;
    return decide(operations, user, subject, this.#targetOf(object));
  }

  /** Whether the user may do the operation on the object. */
  allows(operation: Asked, user: string, object: string): boolean {
    return isAllowed(this.decide(operation, user, object));
  }

  /**
   * As {@link allows}, for one list of objects. It decides once for each folder, so
   * a list takes no longer for being deep.
   */
  allowsEach(operation: string, user: string): (object: string) => boolean {
    const operations = this.operationsOf(operation);
    if (!operations || !isName(user)) return () => false;
    const subject = this.#subjectOf(user);
    const verdicts = new Map<Target, Verdict>();
    return (object) => {
      const undecided = [];
      let at: Target | undefined = this.#targetOf(object);
      for (; at && !verdicts.has(at); at = at.next) undecided.push(at);
      let verdict = at && verdicts.get(at);
      for (const entry of undecided.reverse()) {
        const own = decide(operations, user, subject, {
          ...entry,
          next: undefined,
        });
        verdict = together(own, verdict);
        verdicts.set(entry, verdict);
      }
      return isAllowed(verdict);
    };
  }

  /** The operation and all that it is nested in; nothing if it cannot be a name. */
  operationsOf(operation: Asked): readonly string[] | undefined {
    const isNoneNested = this.tables.operations.size === 0;
    if (isNoneNested && isName(operation)) return [operation];
    return this.#operations.get(operation) ?? this.#resolveOperation(operation);
  }

  /**
   * The domains whose rules apply to the user: none while the user is suspended.
   * Users with the same domains mostly get the same array, so it can be a key.
   */
  domainsOf(user: string): readonly string[] {
    return this.#subjectOf(user).domains;
  }

  /** All the object's types. With `forDenial`, also those that only denials see. */
  typesOf(object: string, forDenial: boolean = false): Set<string> {
    const types = new Set<string>();
    for (
      let at: Target | undefined = this.#targetOf(object);
      at;
      at = at.next
    ) {
      for (const type of forDenial ? at.deniable : at.types) types.add(type);
    }
    return types;
  }

  /** All the user's domains, with the way to each. */
  reachOfUser(user: string): Reach {
    const { domains, memberships } = this.tables;
    return above(domains, isName(user) ? memberships.get(user) : NONE);
  }

  /**
   * The object and all that it is nested in, with the way to each. With
   * `forDenial`, the way may also lead from a name to its aliases.
   */
  reachOfObject(object: string, forDenial: boolean = false): Reach {
    const { parents } = this.tables;
    const withAliases = {
      get: (name: string) => [...parents.get(name) ?? NONE, ...aliasesOf(name)],
    };
    return above(forDenial ? withAliases : parents, [object].filter(isName));
  }

  /** The types that the object itself is given, by name or by a pattern. */
  ownTypesOf(object: string, forDenial: boolean): string[] {
    const { objects, patterns } = this.tables;
    const named = objects.get(object);
    const types = named ? [...named] : [];
    for (const pattern of this.patternsOf(object, forDenial)) {
      for (const type of patterns.get(pattern)!) types.push(type);
    }
    return types;
  }

  /** The patterns that match the object. */
  patternsOf(object: string, forDenial: boolean): string[] {
    this.#patterns ??= matcherFor(this.tables.patterns);
    return this.#patterns.matching(object, forDenial);
  }

  /** Moves to the present. Without ends, that does not read the clock. */
  tick(): void {
    if (this.tables !== this.stored && !this.clock.tick()) this.forget();
  }

  /** Drops all that was remembered. */
  forget(): void {
    this.#operations.clear();
    this.#lastAsked = "";
    this.#lastOperations = undefined;
    this.#subjects.clear();
    this.#objects.clear();
    this.#patterns = undefined;
    this.clock.forget();
  }

  #subjectOf(user: string): Subject {
    return this.#users.get(user) ?? this.#resolveUser(user);
  }

  #targetOf(object: string): Target {
    return this.#objects.get(object) ?? this.#resolveObject(object);
  }

  #resolveOperation(operation: Asked): readonly string[] | undefined {
    if (operation === OTHER_OPERATION) return NONE;
    if (!isName(operation)) return undefined;
    const all = [...above(this.tables.operations, [operation]).keys()];
    return this.#operations.keep(
      operation,
      all,
      bytesOf(operation, all.length),
    );
  }

  #resolveUser(user: string): Subject {
    if (!isName(user)) return NOT_A_USER;
    const { memberships, suspended } = this.tables;
    const own = [...memberships.get(user) ?? NONE];
    const subject = suspended.get(user) ? SUSPENDED : this.#subjectIn(own);
    return this.#users.keep(user, subject, bytesOf(user, 0));
  }

  #subjectIn(own: string[]): Subject {
    const key = own.join(JOIN);
    const known = this.#subjects.get(key);
    if (known) return known;
    const domains = [...above(this.tables.domains, own).keys()];
    const subject = {
      suspended: false,
      domains,
      summary: summaryOf(domains),
      rights: rulesOf(this.tables.access, domains),
      denials: rulesOf(this.tables.denials, domains),
    };
    return this.#subjects.keep(key, subject, bytesOf(key, domains.length + 2));
  }

  /**
   * Climbs to the first folder that is already resolved, and then resolves each
   * object on the way back. So the documents of a folder share its target.
   */
  #resolveObject(object: string): Target {
    if (!isName(object)) return NOTHING;
    const path = [object];
    let copies = 0;
    let target: Target | undefined;
    for (let parents = this.tables.parents.get(object); parents;) {
      if (parents.size > 1) {
        target = this.#joinTargets(parents);
        for (let at: Target | undefined = target; at; at = at.next) copies++;
        break;
      }
      const parent = parents.values().next().value!;
      target = this.#objects.get(parent);
      if (target) break;
      // Only a database that was edited by hand can have a cycle.
      if (path.length > LIMITS.tableRows) {
        throw new AuthError("state_damaged", "objects are nested in a cycle");
      }
      path.push(parent);
      parents = this.tables.parents.get(parent);
    }
    for (const name of path.reverse()) {
      const own = this.#ownTarget(name, target);
      target = own ?? target ?? NOTHING;
      const items = 2 * copies + (own ? itemsIn(own) : 0);
      this.#objects.keep(name, target, bytesOf(name, items));
      copies = 0;
    }
    return target!;
  }

  /** One list for several folders, with each object above them in it once. */
  #joinTargets(folders: Names): Target {
    const entries = new Map<string, Target>();
    const names = new Set(folders);
    for (const name of names) {
      const resolved = this.#objects.get(name);
      for (let at = resolved ?? this.#ownTarget(name); at; at = at.next) {
        entries.set(at.object, at);
      }
      if (resolved) continue;
      for (const parent of this.tables.parents.get(name) ?? NONE) {
        names.add(parent);
      }
    }
    let target: Target | undefined;
    for (const entry of entries.values()) target = targetFor(entry, target);
    return target ?? NOTHING;
  }

  /** The entry for the object's own types and rules, if it has any. */
  #ownTarget(object: string, next?: Target): Target | undefined {
    const types = this.#withOuterTypes(this.ownTypesOf(object, false));
    const isOddPath = hasDotSegment(object) || object.includes("//");
    const deniable = isOddPath ? this.#deniableTypesOf(object) : types;
    const grants = this.tables.grants.get(object);
    const shares = this.tables.shares.get(object);
    if (deniable.length === 0 && !grants && !shares) return undefined;
    return targetFor({ object, types, deniable, grants, shares }, next);
  }

  #deniableTypesOf(object: string): readonly string[] {
    const names = [object];
    for (const alias of aliasesOf(object)) {
      for (const name of this.reachOfObject(alias, true).keys()) {
        names.push(name);
      }
    }
    return this.#withOuterTypes(
      names.flatMap((name) => this.ownTypesOf(name, true)),
    );
  }

  #withOuterTypes(types: string[]): readonly string[] {
    if (types.length === 0) return NONE;
    return [...above(this.tables.types, types).keys()];
  }
}

/** An object's entry, in front of those that it inherits. */
function targetFor(
  own: Pick<Target, "object" | "types" | "deniable" | "grants" | "shares">,
  next: Target | undefined,
): Target {
  const { object, types, deniable, grants, shares } = own;
  return {
    object,
    types,
    deniable,
    grants,
    shares,
    grantedTo: summaryOfRules(grants) | (next?.grantedTo ?? 0),
    sharedWith: summaryOfRules(shares) | (next?.sharedWith ?? 0),
    shareList: shareListOf(shares, next ? next.shareList : NONE),
    next,
  };
}

function rulesOf(
  table: Table<Rules>,
  domains: string[],
): TypeRules | undefined {
  const rows = [];
  const forAll = [];
  for (const domain of domains) {
    const rules = table.get(domain);
    if (!rules) continue;
    rows.push(rules);
    const types = rules.get(ALL);
    if (types) forAll.push(types);
  }
  if (rows.length === 0) return undefined;
  // `slice()` drops the array's unused capacity, which keeps a check in the CPU cache.
  return { rows: rows.slice(), forAll: forAll.length > 0 ? forAll : NONE };
}

function itemsIn({ deniable, shares, shareList }: Target): number {
  const ownList = shares && shareList ? shareList.length / 6 : 0;
  return 2 + deniable.length + ownList;
}

/** Roughly the memory that a name and so many items under it take. */
function bytesOf(name: string, items: number): number {
  return 80 + 2 * name.length + 48 * items;
}
