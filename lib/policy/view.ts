import { AuthError } from "../error.ts";
import { type Secret, secretFor } from "../password/secret.ts";
import { serialise } from "../state_file/layout.ts";
import { type Entity, optionsOf, requireGiven } from "../text/names.ts";
import { sorted } from "../text/strings.ts";
import { pageIn, requireFact, requireQuery } from "./arguments.ts";
import { below } from "./check/nesting.ts";
import { OTHER_OPERATION } from "./check/resolver.ts";
import { stampHolds } from "./check/logged_in.ts";
import type { Lease } from "./lease.ts";
import { type Fact, type FactKind, KINDS } from "./model/facts.ts";
import { factsIn, factsNaming, inOrder, lookUp } from "./model/find.ts";
import { holding, namesIn } from "./model/table.ts";
import { explain, type Explanation } from "./review/explain.ts";
import { knownObjects, objectsOf } from "./review/known.ts";
import { type Finding, lint } from "./review/lint/lint.ts";
import type { ObjectOptions, PageOptions } from "./review/lists.ts";
import {
  objectsAllowed,
  operationsAllowed,
  patternsAllowed,
  usersAllowed,
} from "./review/lists.ts";
import { rulesOn } from "./review/rules.ts";

/** How far the four `…Info` methods look. */
export interface InfoOptions {
  /** List direct assignments only, leaving out nesting and patterns. */
  direct?: boolean;
}

/** Some users, domains or other names, and which of those they are. */
export type Naming = [entity: Entity, names: string[]];

/** Which facts to list. */
export interface FactOptions {
  /** Only those that name one of these. */
  naming?: Naming;
  /** Those that have expired, too. */
  expired?: boolean;
}

/** What rights, denials, grants and shares have in common. */
export interface Rule {
  /** Empty for all operations. */
  operation: string;
  /** There if it is for all operations. */
  all?: true;
  /** Its end, if it has one. */
  until?: Date;
}

/** What one user may do on one object. */
export interface Grant extends Rule {
  /** Who may do it. */
  user: string;
  /** On what. */
  object: string;
}

/** What the users of a domain may do on one object. */
export interface Share extends Rule {
  /** Whose users may do it. */
  domain: string;
  /** On what. */
  object: string;
}

/** What the users of a domain may do, or may not, on the objects of a type. */
export interface Right extends Rule {
  /** Whose users may do it. */
  domain: string;
  /** On whose objects. */
  type: string;
}

/**
 * Checks and reviews of one policy. Every list is sorted by code point, has no
 * duplicates, and is the caller's to keep. `Operations` are those that the
 * application may ask about.
 */
export class PolicyView<Operations extends string = string> {
  readonly #lease: Lease;

  /** @ignore */
  constructor(lease: Lease) {
    this.#lease = lease;
  }

  /** The facts of a kind, sorted by their names. */
  facts(kind: FactKind, options?: FactOptions): Fact[] {
    const { naming, expired } = optionsOf(options, ["naming", "expired"]);
    const tables = this.#lease.open()[expired ? "stored" : "tables"];
    requireQuery(kind, naming);
    return inOrder(
      naming
        ? factsNaming(tables, kind, naming[0], new Set(naming[1]))
        : factsIn(kind, tables[KINDS[kind].table]),
    );
  }

  /** Whether that very fact is there and has not expired, whatever its end. */
  has(fact: Fact): boolean {
    const found = lookUp(this.#lease.open().tables, requireFact(fact));
    // An empty operation must not pass for all of them.
    return found !== undefined && Boolean(found.all) === Boolean(fact.all);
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

  /**
   * Whether a stamp from `logIn` holds. Ask inside a transaction, and a change
   * of password cannot overwrite a reset that came after the log-in.
   */
  isLoggedIn(user: string, stamp: string | undefined): boolean {
    return stampHolds(this.#lease.open().tables, user, stamp);
  }

  /** Whether the user may do the operation on the object. */
  canAccess(operation: Operations, user: string, object: string): boolean {
    return this.#lease.open().allows(operation, user, object);
  }

  /** The answer of {@link canAccess}, with its reason. */
  explain(operation: Operations, user: string, object: string): Explanation {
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
    const { tables } = this.#lease.open();
    const own = new Set([type]);
    if (direct) return sorted(holding(tables.objects, own));
    return sorted(objectsOf(tables, below(tables.types, own)));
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

  /** Every known object: those with a type by name, a grant, a share or a nesting. */
  listObjects(): string[] {
    return sorted(knownObjects(this.#lease.open().tables));
  }

  /** Every type, empty ones too. */
  listTypes(): string[] {
    return sorted(namesIn(this.#lease.open().tables.types));
  }

  /** Every right, by operation, then domain, then type. */
  listAccess(): Right[] {
    return this.#items("right");
  }

  /** Every denial, in the order of {@link listAccess}. */
  listDenials(): Right[] {
    return this.#items("denial");
  }

  /** Every grant, by operation, then user, then object. */
  listGrants(): Grant[] {
    return this.#items("grant");
  }

  /** Every share, by operation, then domain, then object. */
  listShares(): Share[] {
    return this.#items("share");
  }

  /** Every pattern with each type that it gives. */
  listPatterns(): { pattern: string; type: string }[] {
    return this.#items("pattern");
  }

  /** One page of the users for whom {@link canAccess} says yes. */
  whichUsers(
    operation: Operations,
    object: string,
    options?: PageOptions,
  ): string[];
  /** Each user for whom {@link canAccess} says yes. */
  whichUsers(operation: Operations, object: string): string[];
  whichUsers(
    operation: Operations,
    object: string,
    options?: PageOptions,
  ): string[] {
    const page = pageIn(options, ["limit", "after"]);
    return usersAllowed(this.#lease.open(), operation, object, page);
  }

  /** One page of the known objects for which {@link canAccess} says yes. */
  whichObjects(
    operation: Operations,
    user: string,
    options?: ObjectOptions,
  ): string[];
  /** Each known object for which {@link canAccess} says yes. */
  whichObjects(operation: Operations, user: string): string[];
  whichObjects(
    operation: Operations,
    user: string,
    options?: ObjectOptions,
  ): string[] {
    const page = pageIn(options, ["limit", "after", "within"]);
    return objectsAllowed(this.#lease.open(), operation, user, page);
  }

  /**
   * Each pattern for whose matches {@link canAccess} says yes. With `partly`,
   * instead those that a denial may cut into.
   */
  whichPatterns(
    operation: Operations,
    user: string,
    options?: { partly?: boolean },
  ): string[] {
    const found = patternsAllowed(this.#lease.open(), operation, user);
    return optionsOf(options).partly ? found.partly : found.whole;
  }

  /** Each operation or role of the policy for which {@link canAccess} says yes. */
  whichOperations(user: string, object: string): string[] {
    return operationsAllowed(this.#lease.open(), user, object);
  }

  /** Whether {@link canAccess} says yes to operations that the policy never names. */
  allowsOtherOperations(user: string, object: string): boolean {
    return this.#lease.open().allows(OTHER_OPERATION, user, object);
  }

  /**
   * The grants, then the shares, rights and denials that bear on the object, its
   * own and those that it inherits.
   */
  whichRules(object: string): Fact[] {
    requireGiven("object", object);
    return rulesOn(this.#lease.open(), object);
  }

  /** What is probably a mistake. A sound policy has nothing. */
  lint(): Finding[] {
    return lint(this.#lease.open());
  }

  /** The whole policy as the bytes of a state file, password hashes included. */
  backup(): Uint8Array {
    return serialise(this.#lease.open().stored).bytes;
  }

  /** The facts of a kind, with each name under its field. */
  #items<Item>(kind: FactKind): Item[] {
    const { fields } = KINDS[kind];
    return this.facts(kind).map(({ names, all, until }) => {
      const item: Record<string, unknown> = {};
      for (const [at, field] of fields.entries()) item[field] = names[at];
      if (all) item.all = all;
      if (until) item.until = until;
      return item as Item;
    });
  }
}
