import { bytesOf, Memo } from "../../collections/memo.ts";
import { isName } from "../../text/names.ts";
import type { Tables } from "../model/facts.ts";
import { ALL } from "../model/table.ts";
import type { Target, Verdict } from "./decision.ts";
import { decide, isAllowed, together } from "./decision.ts";
import { Clock } from "./expiry.ts";
import { above, type Reach } from "./nesting.ts";
import { ShareLists } from "./share_list.ts";
import { Subjects } from "./subjects.ts";
import { Targets } from "./targets.ts";

/** Stands for an operation that the policy never names. */
export const OTHER_OPERATION: unique symbol = Symbol("another operation");

/** An operation that the resolver can be asked about. */
export type Asked = string | typeof OTHER_OPERATION;

const MEMO_BYTES = 8 * 2 ** 20;
const NONE: readonly never[] = [];

/**
 * Answers checks from one state of the tables. Every answer comes from `#decideOn`;
 * the methods that give none tell reviews where to look and what to show. It
 * remembers what bears on each name, never an answer, so whoever changes the
 * tables calls {@link forget} afterwards.
 */
export class Resolver {
  /** The tables with the facts that have expired. */
  readonly stored: Tables;
  /** The tables without them. */
  readonly tables: Tables;
  readonly clock: Clock;
  readonly #roles = new Memo<string, readonly string[]>(MEMO_BYTES);
  readonly #lists = new ShareLists();
  readonly #subjects: Subjects;
  readonly #targets: Targets;

  /** Its time stands still, at `now` if that is given, until {@link tick}. */
  constructor(stored: Tables, now?: number) {
    this.stored = stored;
    this.clock = new Clock(now);
    this.tables = this.clock.tablesOf(stored);
    this.#subjects = new Subjects(this.tables, this.#lists);
    this.#targets = new Targets(this.tables, this.#lists);
  }

  /** The kind of fact that decides the check. */
  decide(asked: Asked, user: string, object: string): Verdict {
    return this.#decideOn(asked, user, this.#targets.of(object));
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
    const verdicts = new Map<Target, Verdict>();
    return (object) => {
      const undecided = [];
      let at: Target | undefined = this.#targets.of(object);
      for (; at && !verdicts.has(at); at = at.next) undecided.push(at);
      let verdict = at && verdicts.get(at);
      for (const entry of undecided.reverse()) {
        const alone = { ...entry, next: undefined };
        verdict = together(this.#decideOn(operation, user, alone), verdict);
        verdicts.set(entry, verdict);
      }
      return isAllowed(verdict);
    };
  }

  /**
   * As {@link decide}, but blind to the rules for the operation's roles, denials
   * too. It is for a list that extends each role's verdict to what is in it.
   */
  decideWithoutRoles(operation: string, user: string, object: string): Verdict {
    return this.#decideOn(operation, user, this.#targets.of(object), NONE);
  }

  /** All that the operation is nested in. */
  rolesOf(operation: string): readonly string[] {
    if (this.tables.operations.size === 0) return NONE;
    return this.#roles.get(operation) ?? this.#resolveRoles(operation);
  }

  /**
   * The domains whose rules apply to the user: none while the user is suspended.
   * Users with the same domains mostly get the same array, so it can be a key.
   */
  domainsOf(user: string): readonly string[] {
    return this.#subjects.of(user).domains;
  }

  /** All the object's types. With `forDenial`, also those that only denials see. */
  typesOf(object: string, forDenial: boolean = false): Set<string> {
    const types = new Set<string>();
    for (
      let at: Target | undefined = this.#targets.of(object);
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

  /** As {@link Targets.reachOf}. */
  reachOfObject(object: string, forDenial: boolean = false): Reach {
    return this.#targets.reachOf(object, forDenial);
  }

  /** The types that the object itself is given, by name or by a pattern. */
  ownTypesOf(object: string, forDenial: boolean): string[] {
    return this.#targets.ownTypesOf(object, forDenial);
  }

  /** The patterns that match the object. */
  patternsOf(object: string, forDenial: boolean): string[] {
    return this.#targets.patternsOf(object, forDenial);
  }

  /** Moves to the present. Without ends, that does not read the clock. */
  tick(): void {
    if (this.tables !== this.stored && !this.clock.tick()) this.forget();
  }

  /** Drops all that was remembered. */
  forget(): void {
    this.#roles.clear();
    this.#subjects.forget();
    this.#targets.forget();
    this.#lists.forget();
    this.clock.forget();
  }

  /** The one way to the decision. Unless `roles` are given, all of them count. */
  #decideOn(
    asked: Asked,
    user: string,
    target: Target,
    roles?: readonly string[],
  ): Verdict {
    const operation = nameInRules(asked);
    if (operation === undefined || typeof user !== "string") return undefined;
    roles ??= this.rolesOf(operation);
    return decide(operation, roles, user, this.#subjects.of(user), target);
  }

  #resolveRoles(operation: string): readonly string[] {
    if (!isName(operation)) return NONE;
    const { operations } = this.tables;
    const roles = [...above(operations, operations.get(operation)).keys()];
    return this.#roles.keep(operation, roles, bytesOf(operation, roles.length));
  }
}

/**
 * The name under which rules for the operation are stored, if there can be any. One
 * that the policy never names has only the rules under {@link ALL}, the empty name.
 */
function nameInRules(asked: Asked): string | undefined {
  // An empty operation must not pass for all of them.
  if (typeof asked === "string") return asked === "" ? undefined : asked;
  return asked === OTHER_OPERATION ? ALL : undefined;
}
