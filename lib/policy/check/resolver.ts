import { isName } from "../../text/names.ts";
import { Clock } from "./expiry.ts";
import { decide, type Holder, type Subject, type Target } from "./decision.ts";
import type { Tables } from "../model/facts.ts";
import { Memo } from "../../collections/memo.ts";
import { above, type Reach } from "./nesting.ts";
import { hasDotSegment } from "./pattern.ts";
import { matcherFor } from "./pattern_table.ts";
import { ALL, type Matcher, type Rules, type Table } from "../model/table.ts";

const MEMO_BYTES = 8 * 2 ** 20;
const NOBODY: Subject = { suspended: false, rights: [], denials: [] };
const SUSPENDED: Subject = { ...NOBODY, suspended: true };
const NOTHING: Target = { types: [], deniable: [], grants: undefined };
/** Joins names into a key. No name holds it. */
const JOIN = "\ud800";

/**
 * Turns a user into domains and an object into types, through nesting and
 * patterns. It remembers those, never an answer, and serves one state of the
 * tables: whoever changes them calls {@link forget}.
 */
export class Resolver {
  /** With the facts that have expired. */
  readonly stored: Tables;
  /** Without them. */
  readonly tables: Tables;
  readonly clock: Clock;
  readonly #users = new Memo<string, Subject>(2 * MEMO_BYTES);
  /** Users with the same domains share one subject. */
  readonly #subjects = new Memo<string, Subject>(MEMO_BYTES, this.#users);
  readonly #objects = new Memo<string, Target>(2 * MEMO_BYTES);
  #patterns: Matcher | undefined;

  /** Its time stands still, at `now` if that is given, until {@link tick}. */
  constructor(stored: Tables, now?: number) {
    this.stored = stored;
    this.clock = new Clock(now);
    this.tables = this.clock.tablesOf(stored);
  }

  /** Whether the user may do the operation on the object. */
  allows(operation: string, user: string, object: string): boolean {
    const by = decide(
      this.subjectOf(user),
      user,
      operation,
      this.targetOf(object),
    );
    return by === "right" || by === "grant";
  }

  subjectOf(user: string): Subject {
    return this.#users.get(user) ?? this.#resolveUser(user);
  }

  targetOf(object: string): Target {
    return this.#objects.get(object) ?? this.#resolveObject(object);
  }

  /** All the user's domains, with the way to each. */
  reachOfUser(user: string): Reach {
    const { domains, memberships } = this.tables;
    return above(domains, isName(user) ? memberships.get(user) : []);
  }

  /** All the object's types, with the way to each. */
  reachOfObject(object: string, forDenial: boolean = false): Reach {
    if (!isName(object)) return new Map();
    const { objects, patterns, types } = this.tables;
    const direct = [...objects.get(object) ?? []];
    for (const pattern of this.patternsOf(object, forDenial)) {
      for (const type of patterns.get(pattern)!) direct.push(type);
    }
    return above(types, direct);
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
    this.#subjects.clear();
    this.#objects.clear();
    this.#patterns = undefined;
    this.clock.forget();
  }

  #resolveUser(user: string): Subject {
    if (!isName(user)) return NOBODY;
    const { access, denials, memberships, suspended } = this.tables;
    const own = [...memberships.get(user) ?? []];
    const key = own.join(JOIN);
    let subject = suspended.get(user) ? SUSPENDED : this.#subjects.get(key);
    if (!subject) {
      const domains = [...above(this.tables.domains, own).keys()];
      subject = {
        suspended: false,
        rights: holdersIn(access, domains),
        denials: holdersIn(denials, domains),
      };
      this.#subjects.keep(key, subject, bytesOf(key, domains.length + 2));
    }
    return this.#users.keep(user, subject, bytesOf(user, 0));
  }

  #resolveObject(object: string): Target {
    if (!isName(object)) return NOTHING;
    const types = [...this.reachOfObject(object).keys()];
    const deniable = hasDotSegment(object)
      ? [...this.reachOfObject(object, true).keys()]
      : types;
    const target = { types, deniable, grants: this.tables.grants.get(object) };
    return this.#objects.keep(
      object,
      target,
      bytesOf(object, deniable.length + 1),
    );
  }
}

/** A domain with its row of rights or denials. */
export function holderFor(domain: string, rules: Rules): Holder {
  return { domain, rules, all: rules.get(ALL) };
}

/** A check is quickest when it touches little memory, so none is left spare. */
function holdersIn(table: Table<Rules>, domains: string[]): Subject["rights"] {
  const holders = [];
  for (const domain of domains) {
    const rules = table.get(domain);
    if (rules) holders.push(holderFor(domain, rules));
  }
  return holders.length > 0 ? holders.slice() : NOBODY.denials;
}

function bytesOf(name: string, items: number): number {
  return 80 + 2 * name.length + 48 * items;
}
