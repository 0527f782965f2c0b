import { AuthError } from "../error.ts";
import { optionsOf, requireGiven } from "../names.ts";
import { sorted } from "../text.ts";
import { decide } from "./decision.ts";
import { explain, type Explanation } from "./explain.ts";
import { below } from "./nesting.ts";
import { PatternIndex } from "./pattern.ts";
import type { Resolver } from "./resolver.ts";
import { holding, type Names, namesIn, sortedRows } from "./tables.ts";

/** The project's own way into a view. Not part of the public interface. */
export const RESOLVER: unique symbol = Symbol("resolver");
/** Ends a view. Not part of the public interface. */
export const END: unique symbol = Symbol("end");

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
  #resolver: Resolver | undefined;

  /** @internal */
  constructor(resolver: Resolver) {
    this.#resolver = resolver;
  }

  /** @internal */
  get [RESOLVER](): Resolver {
    if (this.#resolver) return this.#resolver;
    throw new AuthError("closed", "this snapshot or transaction has ended");
  }

  /** @internal */
  [END](): void {
    this.#resolver = undefined;
  }

  /** Whether the user may do the operation on the object. */
  canAccess(operation: string, user: string, object: string): boolean {
    return this[RESOLVER].allows(operation, user, object);
  }

  /** The answer of {@link canAccess}, with its reason. */
  explain(operation: string, user: string, object: string): Explanation {
    return explain(this[RESOLVER], operation, user, object);
  }

  /** The domain's users; none for an unknown domain. */
  domainInfo(domain: string, options?: InfoOptions): string[] {
    const { direct } = optionsOf(options);
    requireGiven("domain", domain);
    const { domains, memberships } = this[RESOLVER].tables;
    const own = new Set([domain]);
    return sorted(holding(memberships, direct ? own : below(domains, own)));
  }

  /** The type's known objects; none for an unknown type. */
  typeInfo(type: string, options?: InfoOptions): string[] {
    const { direct } = optionsOf(options);
    requireGiven("type", type);
    const { objects, types } = this[RESOLVER].tables;
    const own = new Set([type]);
    return direct
      ? sorted(holding(objects, own))
      : this.#objectsOf(below(types, own));
  }

  /** The user's domains. Fails with `no_such_user`. */
  userInfo(user: string, options?: InfoOptions): string[] {
    const { direct } = optionsOf(options);
    requireGiven("user", user);
    const resolver = this[RESOLVER];
    const { memberships, users } = resolver.tables;
    if (users.get(user) === undefined) throw new AuthError("no_such_user");
    return sorted(
      direct ? memberships.get(user) ?? [] : resolver.reachOfUser(user).keys(),
    );
  }

  /** The object's types. */
  objectInfo(object: string, options?: InfoOptions): string[] {
    const { direct } = optionsOf(options);
    requireGiven("object", object);
    const resolver = this[RESOLVER];
    const { objects } = resolver.tables;
    return sorted(
      direct ? objects.get(object) ?? [] : resolver.typesOf(object),
    );
  }

  /** Every user. */
  listUsers(): string[] {
    return sorted(namesIn(this[RESOLVER].tables.users));
  }

  /** Every domain, empty ones too. */
  listDomains(): string[] {
    return sorted(namesIn(this[RESOLVER].tables.domains));
  }

  /** Every known object: those that were given a type by name. */
  listObjects(): string[] {
    return sorted(namesIn(this[RESOLVER].tables.objects));
  }

  /** Every type, empty ones too. */
  listTypes(): string[] {
    return sorted(namesIn(this[RESOLVER].tables.types));
  }

  /** Every right, by operation, then domain, then type. */
  listAccess(): Right[] {
    const byOperation = new Map<string, Right[]>();
    for (const [domain, row] of sortedRows(this[RESOLVER].tables.access)) {
      for (const [operation, types] of row) {
        const rights = byOperation.get(operation) ?? [];
        byOperation.set(operation, rights);
        for (const type of sorted(types)) {
          rights.push({ operation, domain, type });
        }
      }
    }
    return sorted(byOperation.keys()).flatMap((key) => byOperation.get(key)!);
  }

  /** Every pattern with each type that it gives. */
  listPatterns(): { pattern: string; type: string }[] {
    return sortedRows(this[RESOLVER].tables.patterns)
      .flatMap(([pattern, types]) =>
        sorted(types).map((type) => ({ pattern, type }))
      );
  }

  /** Each user for whom {@link canAccess} says yes. */
  whichUsers(operation: string, object: string): string[] {
    const resolver = this[RESOLVER];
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
    const { patterns } = this[RESOLVER].tables;
    return sorted(holding(patterns, this.#typesOpenTo(operation, user)));
  }

  /** Each operation for which {@link canAccess} says yes. */
  whichOperations(user: string, object: string): string[] {
    const resolver = this[RESOLVER];
    const types = resolver.typesOf(object);
    const operations = new Set<string>();
    for (const holder of resolver.holdersOf(user)) {
      for (const operation of holder.rights.keys()) {
        if (decide([holder], operation, types)) operations.add(operation);
      }
    }
    return sorted(operations);
  }

  #typesOpenTo(operation: string, user: string): Names {
    const resolver = this[RESOLVER];
    return below(resolver.tables.types, resolver.typesGranted(operation, user));
  }

  /** The known objects that have one of the types, by name or by pattern. */
  #objectsOf(types: Names): string[] {
    const { objects, patterns } = this[RESOLVER].tables;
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
