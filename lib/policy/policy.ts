import { AuthError } from "../error.ts";
import { hashIn, type Secret } from "../password/secret.ts";
import { requireGiven, requireName } from "../text/names.ts";
import type { Draft } from "./draft.ts";
import { add, remove, removeNaming } from "./edit.ts";
import { type Fact, KINDS } from "./facts.ts";
import { Lease } from "./lease.ts";
import { Resolver } from "./resolver.ts";
import { PolicyView } from "./view.ts";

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

  /** Adds any fact, as its own method would. A new user has no password. */
  add(fact: Fact): void {
    add(this.#edit(), requireFact(fact));
  }

  /** Removes any fact, as its own method would. */
  remove(fact: Fact): void {
    remove(this.#edit(), requireFact(fact));
  }

  /** Adds a user. With `null` for a secret, the user cannot log in. */
  addUser(user: string, secret: Secret | null): void {
    requireName("user", user);
    if (this.hasUser(user)) throw new AuthError("user_exists");
    this.#edit().users.set(user, secret === null ? null : hashIn(secret));
  }

  /** Replaces a user's password. */
  setPassword(user: string, secret: Secret): void {
    requireGiven("user", user);
    if (!this.hasUser(user)) throw new AuthError("no_such_user");
    this.#edit().users.set(user, hashIn(secret));
  }

  /** Puts the user in the domain, creating the domain. */
  setDomain(user: string, domain: string): void {
    this.add({ kind: "membership", names: [user, domain] });
  }

  /** Gives the object the type, creating the type. */
  setType(object: string, type: string): void {
    this.add({ kind: "assignment", names: [object, type] });
  }

  /** Gives the type to every object that matches, creating the type. */
  setPattern(pattern: string, type: string): void {
    this.add({ kind: "pattern", names: [pattern, type] });
  }

  /** Adds the right, creating the domain and the type. */
  addAccess(operation: string, domain: string, type: string): void {
    this.add({ kind: "right", names: [operation, domain, type] });
  }

  /** Puts every user of `inner` in `outer` too, creating both. */
  nestDomain(inner: string, outer: string): void {
    this.add({ kind: "domainNesting", names: [inner, outer] });
  }

  /** Gives every object of `inner` the type `outer` too, creating both. */
  nestType(inner: string, outer: string): void {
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
  removeAccess(operation: string, domain: string, type: string): void {
    this.remove({ kind: "right", names: [operation, domain, type] });
  }

  /** Removes the user, with the password and all memberships. */
  removeUser(user: string): void {
    this.remove({ kind: "user", names: [user] });
  }

  /** Removes the types that the object was given by name. Patterns stay. */
  removeObject(object: string): void {
    requireGiven("object", object);
    const draft = this.#edit();
    if (!draft.objects.get(object)) throw new AuthError("no_such_object");
    removeNaming(draft, "object", object);
  }

  /** Removes the domain with its memberships, nestings and rights. */
  removeDomain(domain: string): void {
    this.remove({ kind: "domain", names: [domain] });
  }

  /** Removes the type with its assignments, nestings, patterns and rights. */
  removeType(type: string): void {
    this.remove({ kind: "type", names: [type] });
  }

  /** The tables for one change. What was resolved from them is forgotten. */
  #edit(): Draft {
    const resolver = this.#lease.open();
    resolver.forget();
    return resolver.tables as Draft;
  }
}

/** Runs a synchronous change on a draft. Its policy ends when it returns. */
export function runChange<Result>(
  draft: Draft,
  change: (policy: Policy) => Result,
): Result {
  if (typeof change !== "function") {
    throw new AuthError("invalid_argument", "a change must be a function");
  }
  using lease = new Lease(new Resolver(draft));
  const result = change(new Policy(lease));
  if (!(result instanceof Promise)) return result;
  // What follows its first await would fail on the ended policy.
  result.catch(() => {});
  throw new AuthError("invalid_argument", "update takes no async function");
}

function requireFact(fact: Fact): Fact {
  const isKnown = Object.hasOwn(KINDS, fact?.kind);
  if (isKnown && fact.names?.length === KINDS[fact.kind].path.length) {
    return fact;
  }
  throw new AuthError("invalid_argument", "a fact needs a kind and its names");
}
