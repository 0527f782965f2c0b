import { AuthError } from "../error.ts";
import { hashIn, type Secret } from "../password/secret.ts";
import { parseState } from "../state_file/parse.ts";
import { requireGiven, requireName } from "../text/names.ts";
import type { EndOptions, RemoveOptions } from "./arguments.ts";
import {
  endIn,
  isRecursive,
  requireFact,
  requireFunction,
  requireNamed,
  requireNoEnd,
  requireNotRecursive,
} from "./arguments.ts";
import { Resolver } from "./check/resolver.ts";
import { Lease } from "./lease.ts";
import type { Draft } from "./model/draft.ts";
import { Editor } from "./model/edit.ts";
import type { Fact, KindOf, Maps } from "./model/facts.ts";
import { ALL } from "./model/table.ts";
import { PolicyView } from "./view.ts";

/** Stands in for an operation, to mean every one. No string can. */
export const ALL_OPERATIONS: unique symbol = Symbol("all operations");

/** The name of an operation, or all of them. */
export type Operation<Operations extends string = string> =
  | Operations
  | typeof ALL_OPERATIONS;

/**
 * The policy inside one transaction. Checks and reviews see the changes made so
 * far. A change that fails has changed nothing. Adding what is there succeeds;
 * removing what is not there fails with a `no_such_…` code.
 */
export class Policy<Operations extends string = string>
  extends PolicyView<Operations> {
  readonly #lease: Lease;

  /** @ignore */
  constructor(lease: Lease) {
    super(lease);
    this.#lease = lease;
  }

  /** Adds any fact. A new user has no password, and an end may be past. */
  add(fact: Fact): void {
    this.#edit((editor) => editor.add(requireFact(fact)));
  }

  /** Removes any fact, as its own method would. */
  remove(fact: Fact): void {
    this.#edit((editor) => editor.remove(requireFact(fact)));
  }

  /** Adds a user. With `null` for a secret, the user cannot log in. */
  addUser(user: string, secret: Secret | null): void {
    requireNoEnd(arguments[2]);
    requireName("user", user);
    if (this.hasUser(user)) throw new AuthError("user_exists");
    const hash = secret === null ? null : hashIn(secret);
    this.#edit((editor) => editor.setHash(user, hash));
  }

  /** Replaces a user's password. */
  setPassword(user: string, secret: Secret): void {
    requireNoEnd(arguments[2]);
    requireGiven("user", user);
    if (!this.hasUser(user)) throw new AuthError("no_such_user");
    this.#edit((editor) => editor.setHash(user, hashIn(secret)));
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
    operation: Operation<Operations>,
    domain: string,
    type: string,
    options?: EndOptions,
  ): void {
    this.add({ ...rule("right", operation, domain, type), ...endIn(options) });
  }

  /** Forbids it, whatever rights and grants say. Creates the domain and type. */
  addDenial(
    operation: Operation<Operations>,
    domain: string,
    type: string,
  ): void {
    requireNoEnd(arguments[3]);
    this.add(rule("denial", operation, domain, type));
  }

  /** Lets that one user do it on that one object, which becomes known. */
  grant(
    operation: Operation<Operations>,
    user: string,
    object: string,
    options?: EndOptions,
  ): void {
    this.add({ ...rule("grant", operation, user, object), ...endIn(options) });
  }

  /** Lets every user of the domain do it on that one object. Creates the domain. */
  share(
    operation: Operation<Operations>,
    domain: string,
    object: string,
    options?: EndOptions,
  ): void {
    this.add({
      ...rule("share", operation, domain, object),
      ...endIn(options),
    });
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

  /** Makes `outer` a role that includes `inner`: every rule for it covers `inner`. */
  nestOperation(inner: Operations, outer: Operations): void {
    requireNoEnd(arguments[2]);
    this.add({ kind: "operationNesting", names: [inner, outer] });
  }

  /** Puts `inner` in the folder `outer`, whose grants, shares and types it gets. */
  nestObject(inner: string, outer: string): void {
    requireNoEnd(arguments[2]);
    this.add({ kind: "objectNesting", names: [inner, outer] });
  }

  /** Takes the object out of all that it is directly in, and nests it in `outer`. */
  moveObject(object: string, outer: string): void {
    requireNoEnd(arguments[2]);
    this.#edit((editor) => editor.move(object, outer));
  }

  /**
   * With `recursive`, it also takes the user out of every domain nested in this
   * one, and fails only if the user was in none.
   */
  unsetDomain(user: string, domain: string, options?: RemoveOptions): void;
  /** Undoes one {@link setDomain}. */
  unsetDomain(user: string, domain: string): void;
  unsetDomain(user: string, domain: string, options?: RemoveOptions): void {
    if (isRecursive(options)) {
      this.#edit((editor) => editor.leaveTree(user, domain));
    } else {
      this.remove({ kind: "membership", names: [user, domain] });
    }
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

  /** Undoes one {@link nestOperation}. */
  unnestOperation(inner: Operations, outer: Operations): void {
    this.remove({ kind: "operationNesting", names: [inner, outer] });
  }

  /** Undoes one {@link nestObject}. */
  unnestObject(inner: string, outer: string): void {
    this.remove({ kind: "objectNesting", names: [inner, outer] });
  }

  /** Removes one right. */
  removeAccess(
    operation: Operation<Operations>,
    domain: string,
    type: string,
  ): void {
    this.remove(rule("right", operation, domain, type));
  }

  /** Removes one denial. */
  removeDenial(
    operation: Operation<Operations>,
    domain: string,
    type: string,
  ): void {
    this.remove(rule("denial", operation, domain, type));
  }

  /** Undoes one {@link grant}. */
  revoke(operation: Operation<Operations>, user: string, object: string): void {
    requireNotRecursive(arguments[3]);
    this.remove(rule("grant", operation, user, object));
  }

  /**
   * Removes all of the user's grants on the object, if there are any. With
   * `recursive`, also those on everything inside it.
   */
  revokeAll(user: string, object: string, options?: RemoveOptions): void {
    this.#edit((editor) =>
      editor.revokeAll(user, object, isRecursive(options))
    );
  }

  /** Undoes one {@link share}. */
  unshare(
    operation: Operation<Operations>,
    domain: string,
    object: string,
  ): void {
    requireNotRecursive(arguments[3]);
    this.remove(rule("share", operation, domain, object));
  }

  /** Undoes {@link suspendUser}. */
  resumeUser(user: string): void {
    this.remove({ kind: "suspension", names: [user] });
  }

  /** Removes the facts that have expired. No answer depends on it. */
  removeExpired(): void {
    this.#edit((editor) => editor.removeExpired());
  }

  /** Removes the user, with the password, memberships and grants. */
  removeUser(user: string): void {
    this.remove({ kind: "user", names: [user] });
  }

  /** With `recursive`, it also removes all that is nested only in what is removed. */
  removeObject(object: string, options?: RemoveOptions): void;
  /**
   * Removes the object's grants, shares, types by name and links to its folders.
   * Patterns stay. One that contains others fails with `not_empty`.
   */
  removeObject(object: string): void;
  removeObject(object: string, options?: RemoveOptions): void {
    if (isRecursive(options)) {
      this.#edit((editor) => editor.removeTree("object", object));
    } else {
      this.#edit((editor) => editor.removeObject(object));
    }
  }

  /** With `recursive`, it also removes the domains nested only in what is removed. */
  removeDomain(domain: string, options?: RemoveOptions): void;
  /** Removes the domain and all that names it, its denials too. */
  removeDomain(domain: string): void;
  removeDomain(domain: string, options?: RemoveOptions): void {
    if (isRecursive(options)) {
      this.#edit((editor) => editor.removeTree("domain", domain));
    } else {
      this.remove({ kind: "domain", names: [domain] });
    }
  }

  /** Removes the type and all that names it, its denials too. */
  removeType(type: string): void {
    requireNotRecursive(arguments[1]);
    this.remove({ kind: "type", names: [type] });
  }

  /**
   * Gives every fact that names `old` the new name instead. Fails with
   * `name_exists` if that is in use. A renamed user's stamps end.
   */
  rename(
    entity: "user" | "domain" | "type" | "object",
    old: string,
    name: string,
  ): void {
    this.#edit((editor) => editor.rename(requireNamed(entity), old, name));
  }

  /** Makes the policy exactly that of a state file, as from {@link backup}. */
  restore(stateFile: Uint8Array): void {
    const tables = tablesIn(stateFile);
    this.#edit((editor) => editor.replaceAll(tables));
  }

  /** Makes one change, and then forgets all that was resolved before it. */
  #edit(change: (editor: Editor) => void): void {
    const resolver = this.#lease.open();
    try {
      change(new Editor(resolver.stored as Draft, resolver.clock));
    } finally {
      resolver.forget();
    }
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

function rule(
  kind: KindOf<"rule">,
  operation: Operation,
  ...names: string[]
): Fact {
  return operation === ALL_OPERATIONS
    ? { kind, names: [ALL, ...names], all: true }
    : { kind, names: [operation, ...names] };
}

function tablesIn(stateFile: Uint8Array): Maps {
  if (!(stateFile instanceof Uint8Array)) {
    const message = "restore takes the bytes of a state file";
    throw new AuthError("invalid_argument", message);
  }
  try {
    return parseState(stateFile);
  } catch (error) {
    if (!(error instanceof AuthError)) throw error;
    // The fault is in what was given, and not in the state.
    throw new AuthError("invalid_input", error.message);
  }
}
