import { AuthError } from "../error.ts";
import { requireGiven, requireName } from "../names.ts";
import { type Draft, draftOf, type DraftTable } from "./draft.ts";
import { CycleGuard } from "./nesting.ts";
import { requirePattern } from "./pattern.ts";
import { Resolver } from "./resolver.ts";
import {
  holding,
  mentioning,
  type Names,
  type Rights,
  type Table,
} from "./tables.ts";
import { PolicyView, RESOLVER } from "./view.ts";

/** The project's own way into a policy. Not part of the public interface. */
export const EDIT: unique symbol = Symbol("edit");

/**
 * The policy inside one transaction. Checks and reviews see the changes made so
 * far. A change that fails has changed nothing. Adding what is there succeeds;
 * removing what is not there fails with a `no_such_…` code.
 */
export class Policy extends PolicyView {
  readonly #draft: Draft;

  /** @internal */
  constructor(draft: Draft) {
    super(new Resolver(draft));
    this.#draft = draft;
  }

  /**
   * Gives the tables for one change, and forgets what was resolved from them.
   * @internal
   */
  [EDIT](): Draft {
    this[RESOLVER].forget();
    return this.#draft;
  }

  /** Puts the user in the domain, creating the domain. */
  setDomain(user: string, domain: string): void {
    const { users, memberships, domains } = this[EDIT]();
    requireName("domain", domain);
    requireRow("user", users, user);
    create(domains, domain);
    link(memberships, user, domain);
  }

  /** Gives the object the type, creating the type. */
  setType(object: string, type: string): void {
    const { objects, types } = this[EDIT]();
    requireName("object", object);
    requireName("type", type);
    create(types, type);
    link(objects, object, type);
  }

  /** Gives the type to every object that matches, creating the type. */
  setPattern(pattern: string, type: string): void {
    const { patterns, types } = this[EDIT]();
    requireName("pattern", pattern);
    requireName("type", type);
    requirePattern(pattern);
    create(types, type);
    link(patterns, pattern, type);
  }

  /** Adds the right, creating the domain and the type. */
  addAccess(operation: string, domain: string, type: string): void {
    const { access, domains, types } = this[EDIT]();
    requireName("operation", operation);
    requireName("domain", domain);
    requireName("type", type);
    if (access.get(domain)?.get(operation)?.has(type)) return;
    create(domains, domain);
    create(types, type);
    const rights = access.edit(domain, copyRights);
    if (!rights.get(operation)?.add(type)) {
      rights.set(operation, new Set([type]));
    }
  }

  /** Puts every user of `inner` in `outer` too, creating both. */
  nestDomain(inner: string, outer: string): void {
    nest("domain", this[EDIT]().domains, inner, outer);
  }

  /** Gives every object of `inner` the type `outer` too, creating both. */
  nestType(inner: string, outer: string): void {
    nest("type", this[EDIT]().types, inner, outer);
  }

  /** Undoes one {@link setDomain}. */
  unsetDomain(user: string, domain: string): void {
    const { users, memberships, domains } = this[EDIT]();
    requireGiven("user", user);
    requireGiven("domain", domain);
    requireRow("user", users, user);
    requireRow("domain", domains, domain);
    unassign(memberships, user, domain);
  }

  /** Undoes one {@link setType}. */
  unsetType(object: string, type: string): void {
    const { objects, types } = this[EDIT]();
    requireGiven("object", object);
    requireGiven("type", type);
    requireRow("type", types, type);
    unassign(objects, object, type);
  }

  /** Undoes one {@link setPattern}. */
  unsetPattern(pattern: string, type: string): void {
    const { patterns, types } = this[EDIT]();
    requireGiven("pattern", pattern);
    requireGiven("type", type);
    requireRow("type", types, type);
    unassign(patterns, pattern, type);
  }

  /** Undoes one {@link nestDomain}. */
  unnestDomain(inner: string, outer: string): void {
    unnest("domain", this[EDIT]().domains, inner, outer);
  }

  /** Undoes one {@link nestType}. */
  unnestType(inner: string, outer: string): void {
    unnest("type", this[EDIT]().types, inner, outer);
  }

  /** Removes one right. */
  removeAccess(operation: string, domain: string, type: string): void {
    const { access } = this[EDIT]();
    requireGiven("operation", operation);
    requireGiven("domain", domain);
    requireGiven("type", type);
    if (!access.get(domain)?.get(operation)?.has(type)) {
      throw new AuthError("no_such_right");
    }
    revoke(access, operation, domain, type);
  }

  /** Removes the user, with the password and all memberships. */
  removeUser(user: string): void {
    const { users, memberships } = this[EDIT]();
    remove("user", users, user);
    memberships.delete(user);
  }

  /** Removes the types that the object was given by name. Patterns stay. */
  removeObject(object: string): void {
    remove("object", this[EDIT]().objects, object);
  }

  /** Removes the domain with its memberships, nestings and rights. */
  removeDomain(domain: string): void {
    const { access, domains, memberships } = this[EDIT]();
    remove("domain", domains, domain);
    const gone = new Set([domain]);
    for (const inner of holding(domains, gone)) unlink(domains, inner, domain);
    for (const user of holding(memberships, gone)) {
      unassign(memberships, user, domain);
    }
    access.delete(domain);
  }

  /** Removes the type with its assignments, nestings, patterns and rights. */
  removeType(type: string): void {
    const { access, objects, patterns, types } = this[EDIT]();
    remove("type", types, type);
    const gone = new Set([type]);
    for (const inner of holding(types, gone)) unlink(types, inner, type);
    for (const table of [objects, patterns]) {
      for (const name of holding(table, gone)) unassign(table, name, type);
    }
    for (const [domain, rights] of [...mentioning(access, gone)]) {
      for (const [operation, granted] of rights) {
        if (granted.has(type)) revoke(access, operation, domain, type);
      }
    }
  }
}

type Links = DraftTable<Names>;
const guards = new WeakMap<Links, CycleGuard>();
type Entity = "user" | "domain" | "object" | "type";

/** A policy that starts as the view is, and whose changes go nowhere. */
export function rehearsalOf(view: PolicyView): Policy {
  return new Policy(draftOf(view[RESOLVER].tables));
}

/** Makes a domain or a type, unless it exists. */
export function declare(
  policy: Policy,
  kind: "domain" | "type",
  name: string,
): void {
  requireName(kind, name);
  create(policy[EDIT]()[`${kind}s`], name);
}

function create(table: Links, name: string): void {
  if (table.get(name) === undefined) table.set(name, new Set());
}

function requireRow(kind: Entity, table: Table<unknown>, name: string): void {
  if (table.get(name) === undefined) throw new AuthError(`no_such_${kind}`);
}

function remove(kind: Entity, table: DraftTable<unknown>, name: string): void {
  requireGiven(kind, name);
  requireRow(kind, table, name);
  table.delete(name);
}

function link(table: Links, from: string, to: string): void {
  if (!table.get(from)?.has(to)) table.edit(from, copyNames).add(to);
}

function unlink(table: Links, from: string, to: string): void {
  if (!table.get(from)?.has(to)) throw new AuthError("no_such_assignment");
  table.edit(from, copyNames).delete(to);
}

/** Unlinks in a table that keeps no empty rows. */
function unassign(table: Links, from: string, to: string): void {
  unlink(table, from, to);
  if (table.get(from)!.size === 0) table.delete(from);
}

function nest(kind: Entity, table: Links, inner: string, outer: string): void {
  requireName(kind, inner);
  requireName(kind, outer);
  if (table.get(inner)?.has(outer)) return;
  guards.getOrInsertComputed(table, () => new CycleGuard(table))
    .admit(inner, outer);
  create(table, outer);
  link(table, inner, outer);
}

function unnest(
  kind: Entity,
  table: Links,
  inner: string,
  outer: string,
): void {
  for (const name of [inner, outer]) requireGiven(kind, name);
  for (const name of [inner, outer]) requireRow(kind, table, name);
  unlink(table, inner, outer);
}

function revoke(
  access: DraftTable<Rights>,
  operation: string,
  domain: string,
  type: string,
): void {
  const rights = access.edit(domain, copyRights);
  const types = rights.get(operation)!;
  types.delete(type);
  if (types.size === 0) rights.delete(operation);
  if (rights.size === 0) access.delete(domain);
}

function copyNames(names?: Names): Set<string> {
  return new Set(names);
}

function copyRights(rights?: Rights): Map<string, Set<string>> {
  const copy = new Map<string, Set<string>>();
  for (const [operation, types] of rights ?? []) {
    copy.set(operation, new Set(types));
  }
  return copy;
}
