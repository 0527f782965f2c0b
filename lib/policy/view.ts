import { AuthError } from "../error.ts";
import { type Secret, secretFor } from "../password/secret.ts";
import { type Entity, optionsOf, requireGiven } from "../text/names.ts";
import { sorted } from "../text/strings.ts";
import { decide } from "./decision.ts";
import { explain, type Explanation } from "./explain.ts";
import { type Fact, type FactKind, KINDS } from "./facts.ts";
import { factsIn, factsNaming, inOrder } from "./find.ts";
import type { Lease } from "./lease.ts";
import { below } from "./nesting.ts";
import { PatternIndex } from "./pattern.ts";
import { holding, type Names, namesIn } from "./table.ts";

/** How far the four `…Info` methods look. */
export interface InfoOptions {
  /** List direct assignments only, leaving out nesting and patterns. */
  direct?: boolean;
}

/** What the users of a domain may do on the objects of a type. */
export interface Right {
  /** What may be done. */
  operation: string;
  /** Whose users may do it. */
  domain: string;
  /** On whose objects. */
  type: string;
}

/**
 * Checks and reviews of one policy. Every list is sorted by code point, has no
 * duplicates, and is the caller's to keep.
 */
export class PolicyView {
  readonly #lease: Lease;

  /** @ignore */
  constructor(lease: Lease) {
    this.#lease = lease;
  }

  /** The facts of a kind; with `naming`, those that name one of these. */
  facts(kind: FactKind, naming?: [entity: Entity, names: string[]]): Fact[] {
    const { tables } = this.#lease.open();
    if (!Object.hasOwn(KINDS, kind) || naming && !Array.isArray(naming[1])) {
      throw new AuthError("invalid_argument", "unknown kind of fact or name");
    }
    return inOrder(
      naming
        ? factsNaming(tables, kind, naming[0], new Set(naming[1]))
        : factsIn(kind, tables[KINDS[kind].table]),
    );
  }

  /** Whether there is such a user. */
  hasUser(user: string): boolean {
    return this.#lease.open().tables.users.get(user) !== undefined;
  }

  /** The user's hashed password, if there is one. */
  secretOf(user: string): Secret | null {
    const hash = this.#lease.open().tables.users.get(user);
    return hash ? secretFor(hash) : null;
  }

  /** Whether the user may do the operation on the object. */
  canAccess(operation: string, user: string, object: string): boolean {
    return this.#lease.open().allows(operation, user, object);
  }

  /** The answer of {@link canAccess}, with its reason. */
  explain(operation: string, user: string, object: string): Explanation {
    return explain(this.#lease.open(), operation, user, object);
  }

  /** The domain's users; none for an unknown domain. */
  domainInfo(domain: string, options?: InfoOptions): string[] {
    const { direct } = optionsOf(options);
    requireGiven("domain", domain);
    const { domains, memberships } = this.#lease.open().tables;
    const own = new Set([domain]);
    return sorted(holding(memberships, direct ? own : below(domains, own)));
  }

  /** The type's known objects; none for an unknown type. */
  typeInfo(type: string, options?: InfoOptions): string[] {
    const { direct } = optionsOf(options);
    requireGiven("type", type);
    const { objects, types } = this.#lease.open().tables;
    const own = new Set([type]);
    return direct
      ? sorted(holding(objects, own))
      : this.#objectsOf(below(types, own));
  }

  /** The user's domains. Fails with `no_such_user`. */
  userInfo(user: string, options?: InfoOptions): string[] {
    const { direct } = optionsOf(options);
    requireGiven("user", user);
    const resolver = this.#lease.open();
    const { memberships } = resolver.tables;
    if (!this.hasUser(user)) throw new AuthError("no_such_user");
    return sorted(
      direct ? memberships.get(user) ?? [] : resolver.reachOfUser(user).keys(),
    );
  }

  /** The object's types. */
  objectInfo(object: string, options?: InfoOptions): string[] {
    const { direct } = optionsOf(options);
    requireGiven("object", object);
    const resolver = this.#lease.open();
    const { objects } = resolver.tables;
    return sorted(
      direct ? objects.get(object) ?? [] : resolver.typesOf(object),
    );
  }

  /** Every user. */
  listUsers(): string[] {
    return sorted(namesIn(this.#lease.open().tables.users));
  }

  /** Every domain, empty ones too. */
  listDomains(): string[] {
    return sorted(namesIn(this.#lease.open().tables.domains));
  }

  /** Every known object: those that were given a type by name. */
  listObjects(): string[] {
    return sorted(namesIn(this.#lease.open().tables.objects));
  }

  /** Every type, empty ones too. */
  listTypes(): string[] {
    return sorted(namesIn(this.#lease.open().tables.types));
  }

  /** Every right, by operation, then domain, then type. */
  listAccess(): Right[] {
    return this.#items("right");
  }

  /** Every pattern with each type that it gives. */
  listPatterns(): { pattern: string; type: string }[] {
    return this.#items("pattern");
  }

  /** Each user for whom {@link canAccess} says yes. */
  whichUsers(operation: string, object: string): string[] {
    const resolver = this.#lease.open();
    const { domains, memberships } = resolver.tables;
    const holders = new Set(resolver.domainsHolding(operation, object));
    return sorted(holding(memberships, below(domains, holders)));
  }

  /** Each known object for which {@link canAccess} says yes. */
  whichObjects(operation: string, user: string): string[] {
    return this.#objectsOf(this.#typesOpenTo(operation, user));
  }

  /** Each pattern for whose matches {@link canAccess} says yes. */
  whichPatterns(operation: string, user: string): string[] {
    const { patterns } = this.#lease.open().tables;
    return sorted(holding(patterns, this.#typesOpenTo(operation, user)));
  }

  /** Each operation for which {@link canAccess} says yes. */
  whichOperations(user: string, object: string): string[] {
    const resolver = this.#lease.open();
    const types = resolver.typesOf(object);
    const operations = new Set<string>();
    for (const holder of resolver.holdersOf(user)) {
      for (const [operation] of holder.rights) {
        if (decide([holder], operation, types)) operations.add(operation);
      }
    }
    return sorted(operations);
  }

  /** The facts of a kind, with each name under its field. */
  #items<Item>(kind: FactKind): Item[] {
    const { fields } = KINDS[kind];
    return this.facts(kind).map(({ names }) => {
      const item: Record<string, unknown> = {};
      fields.forEach((field, at) => item[field] = names[at]);
      return item as Item;
    });
  }

  #typesOpenTo(operation: string, user: string): Names {
    const resolver = this.#lease.open();
    return below(resolver.tables.types, resolver.typesGranted(operation, user));
  }

  /** The known objects that have one of the types, by name or by pattern. */
  #objectsOf(types: Names): string[] {
    const { objects, patterns } = this.#lease.open().tables;
    const giving = holding(patterns, types);
    if (giving.length === 0) return sorted(holding(objects, types));
    const index = new PatternIndex(giving);
    const found = [];
    for (const [object, own] of objects) {
      if (!own.isDisjointFrom(types) || index.matching(object).length > 0) {
        found.push(object);
      }
    }
    return sorted(found);
  }
}
