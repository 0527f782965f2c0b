import { AuthError } from "../error.ts";
import { hashIn, type Secret } from "../password/secret.ts";
import { optionsOf, requireGiven, requireName } from "../text/names.ts";
import { requireFuture, requireTime } from "../text/time.ts";
import type { Draft } from "./model/draft.ts";
import {
  add,
  remove,
  removeExpired,
  removeNaming,
  replaceAll,
} from "./model/edit.ts";
import { type Fact, type FactKind, isRule, KINDS } from "./model/facts.ts";
import { parseState } from "../state_file/parse.ts";
import { Lease } from "./lease.ts";
import { Resolver } from "./check/resolver.ts";
import { ALL, isEmpty } from "./model/table.ts";
import { PolicyView } from "./view.ts";

/** Stands in for an operation, to mean every one. No string can. */
export const ALL_OPERATIONS: unique symbol = Symbol("all operations");

/** The name of an operation, or all of them. */
export type Operation = string | typeof ALL_OPERATIONS;

/** How long a membership, a right or a grant holds. */
export interface EndOptions {
  /** A time to come. It replaces any earlier end; without it there is none. */
  until?: Date | undefined;
}

/**
 * The policy inside one transaction. Checks and reviews see the changes made so
 * far. A change that fails has changed nothing. Adding what is there succeeds;
 * removing what is not there fails with a `no_such_…` code.
 */
export class Policy extends PolicyView {
  readonly #lease: Lease;

  /** @ignore */
  constructor(lease: Lease) {
    super(lease);
    this.#lease = lease;
  }

  /** Adds any fact. A new user has no password, and an end may be past. */
  add(fact: Fact): void {
    add(this.#edit(), requireFact(fact));
  }

  /** Removes any fact, as its own method would. */
  remove(fact: Fact): void {
    remove(this.#edit(), this.#lease.open().tables, requireFact(fact));
  }

  /** Adds a user. With `null` for a secret, the user cannot log in. */
  addUser(user: string, secret: Secret | null): void {
    requireNoEnd(arguments[2]);
    requireName("user", user);
    if (this.hasUser(user)) throw new AuthError("user_exists");
    this.#edit().users.set(user, secret === null ? null : hashIn(secret));
  }

  /** Replaces a user's password. */
  setPassword(user: string, secret: Secret): void {
    requireNoEnd(arguments[2]);
    requireGiven("user", user);
    if (!this.hasUser(user)) throw new AuthError("no_such_user");
    this.#edit().users.set(user, hashIn(secret));
  }

  /** Puts the user in the domain, creating the domain. */
  setDomain(user: string, domain: string, options?: EndOptions): void {
    this.add({ kind: "membership", names: [user, domain], ...endIn(options) });
  }

  /** Gives the object the type, creating the type. */
  setType(object: string, type: string): void {
    requireNoEnd(arguments[2]);
    this.add({ kind: "assignment", names: [object, type] });
  }

  /** Gives the type to every object that matches, creating the type. */
  setPattern(pattern: string, type: string): void {
    requireNoEnd(arguments[2]);
    this.add({ kind: "pattern", names: [pattern, type] });
  }

  /** Adds the right, creating the domain and the type. */
  addAccess(
    operation: Operation,
    domain: string,
    type: string,
    options?: EndOptions,
  ): void {
    this.add({ ...rule("right", operation, domain, type), ...endIn(options) });
  }

  /** Forbids it, whatever rights and grants say. Creates the domain and type. */
  addDenial(operation: Operation, domain: string, type: string): void {
    requireNoEnd(arguments[3]);
    this.add(rule("denial", operation, domain, type));
  }

  /** Lets that one user do it on that one object, which becomes known. */
  grant(
    operation: Operation,
    user: string,
    object: string,
    options?: EndOptions,
  ): void {
    this.add({ ...rule("grant", operation, user, object), ...endIn(options) });
  }

  /** Keeps the user from logging in, and denies every check. */
  suspendUser(user: string): void {
    requireNoEnd(arguments[1]);
    requireGiven("user", user);
    this.add({ kind: "suspension", names: [user] });
  }

  /** Puts every user of `inner` in `outer` too, creating both. */
  nestDomain(inner: string, outer: string): void {
    requireNoEnd(arguments[2]);
    this.add({ kind: "domainNesting", names: [inner, outer] });
  }

  /** Gives every object of `inner` the type `outer` too, creating both. */
  nestType(inner: string, outer: string): void {
    requireNoEnd(arguments[2]);
    this.add({ kind: "typeNesting", names: [inner, outer] });
  }

  /** Undoes one {@link setDomain}. */
  unsetDomain(user: string, domain: string): void {
    this.remove({ kind: "membership", names: [user, domain] });
  }

  /** Undoes one {@link setType}. */
  unsetType(object: string, type: string): void {
    this.remove({ kind: "assignment", names: [object, type] });
  }

  /** Undoes one {@link setPattern}. */
  unsetPattern(pattern: string, type: string): void {
    this.remove({ kind: "pattern", names: [pattern, type] });
  }

  /** Undoes one {@link nestDomain}. */
  unnestDomain(inner: string, outer: string): void {
    this.remove({ kind: "domainNesting", names: [inner, outer] });
  }

  /** Undoes one {@link nestType}. */
  unnestType(inner: string, outer: string): void {
    this.remove({ kind: "typeNesting", names: [inner, outer] });
  }

  /** Removes one right. */
  removeAccess(operation: Operation, domain: string, type: string): void {
    this.remove(rule("right", operation, domain, type));
  }

  /** Removes one denial. */
  removeDenial(operation: Operation, domain: string, type: string): void {
    this.remove(rule("denial", operation, domain, type));
  }

  /** Undoes one {@link grant}. */
  revoke(operation: Operation, user: string, object: string): void {
    this.remove(rule("grant", operation, user, object));
  }

  /** Undoes {@link suspendUser}. */
  resumeUser(user: string): void {
    this.remove({ kind: "suspension", names: [user] });
  }

  /** Removes the facts that have expired. No answer depends on it. */
  removeExpired(): void {
    removeExpired(this.#edit(), this.#lease.open().clock.now);
  }

  /** Removes the user, with the password, memberships and grants. */
  removeUser(user: string): void {
    this.remove({ kind: "user", names: [user] });
  }

  /** Removes the grants on the object, and its types by name. Patterns stay. */
  removeObject(object: string): void {
    requireGiven("object", object);
    const draft = this.#edit();
    const { objects, grants } = this.#lease.open().tables;
    if (!objects.get(object) && isEmpty(grants.get(object) ?? new Map())) {
      throw new AuthError("no_such_object");
    }
    removeNaming(draft, "object", object);
  }

  /** Removes the domain and all that names it, its denials too. */
  removeDomain(domain: string): void {
    this.remove({ kind: "domain", names: [domain] });
  }

  /** Removes the type and all that names it, its denials too. */
  removeType(type: string): void {
    this.remove({ kind: "type", names: [type] });
  }

  /** Makes the policy exactly that of a state file, as from {@link backup}. */
  restore(stateFile: Uint8Array): void {
    if (!(stateFile instanceof Uint8Array)) {
      throw new AuthError(
        "invalid_argument",
        "restore takes the bytes of a state file",
      );
    }
    let tables;
    try {
      tables = parseState(stateFile);
    } catch (error) {
      // The fault is in what was given, and not in the state.
      throw error instanceof AuthError
        ? new AuthError("invalid_input", error.message)
        : error;
    }
    replaceAll(this.#edit(), tables);
  }

  /** The tables for one change. What was resolved from them is forgotten. */
  #edit(): Draft {
    const resolver = this.#lease.open();
    resolver.forget();
    return resolver.stored as Draft;
  }
}

/** Runs a synchronous change on a draft. Its policy ends when it returns. */
export function runChange<Result>(
  draft: Draft,
  change: (policy: Policy) => Result,
  now?: number,
): Result {
  using lease = new Lease(new Resolver(draft, now));
  const result = requireFunction(change)(new Policy(lease));
  if (!(result instanceof Promise)) return result;
  // What follows its first await would fail on the ended policy.
  result.catch(() => {});
  throw new AuthError("invalid_argument", "update takes no async function");
}

/** Refuses anything else where a function is needed. */
export function requireFunction<Value>(value: Value): Value {
  if (typeof value === "function") return value;
  throw new AuthError("invalid_argument", "the argument must be a function");
}

function rule(kind: FactKind, operation: Operation, ...names: string[]): Fact {
  return operation === ALL_OPERATIONS
    ? { kind, names: [ALL, ...names], all: true }
    : { kind, names: [operation, ...names] };
}

function endIn(options: EndOptions | undefined): { until?: Date } {
  const { until } = optionsOf(options, ["until"]);
  return until === undefined ? {} : { until: requireFuture(until) };
}

/** Without type checks, an end can be passed where it would be dropped. */
export function requireNoEnd(extra: EndOptions | undefined): void {
  if (extra?.until === undefined && !(extra instanceof Date)) return;
  throw new AuthError(
    "invalid_argument",
    "only a membership, a right or a grant can have an end",
  );
}

function requireFact(fact: Fact): Fact {
  const { kind, names, all, until } = optionsOf(fact) as Fact;
  const isWhole = Object.hasOwn(KINDS, kind) && Array.isArray(names) &&
    names.length === KINDS[kind].path.length &&
    (!all || isRule(kind) && names[0] === ALL) &&
    (until === undefined || KINDS[kind].ends && requireTime(until));
  if (isWhole) return fact;
  throw new AuthError(
    "invalid_argument",
    "the fact has an unknown kind, or names or an end that its kind cannot have",
  );
}
