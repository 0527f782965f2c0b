import { getOrInsert } from "../../../collections/maps.ts";
import { sorted } from "../../../text/strings.ts";
import { below, childrenTowards, reachable } from "../../check/nesting.ts";
import { type Asked, OTHER_OPERATION } from "../../check/resolver.ts";
import type { Fact, KindOf } from "../../model/facts.ts";
import { factsNaming } from "../../model/find.ts";
import { ALL, holding } from "../../model/table.ts";
import { Neighbours } from "../overlap.ts";
import { operationsAround } from "../rules.ts";
import { samplesOf } from "../samples.ts";
import type { Difference } from "./difference.ts";
import { byHolder, type Lead, ObjectLeads, TypeLeads } from "./leads.ts";
import type { Side } from "./side.ts";

/** A check whose answer may turn. */
export interface Turn {
  operation: Asked;
  object: string;
  /** The pattern that the object is a sample of, if it is one. */
  pattern?: string;
}

/** The turns that hold for all users with the same domains before and after. */
interface CommonTurns {
  objects: Replay<Turn>;
  patterns: Replay<Turn>;
}

/** Where each kind of rule is followed up. A new kind needs its leads here. */
interface LeadsOf {
  right: TypeLeads;
  denial: TypeLeads;
  share: ObjectLeads;
  grant: ObjectLeads;
}

/**
 * Finds what users are allowed in `to` and not in `from`. Either a right, a share
 * or a grant applies only in `to`, or a denial or a suspension only in `from`.
 */
export class Gains {
  readonly #from: Side;
  readonly #to: Side;
  readonly #leads: { [Kind in KindOf<"rule">]: LeadsOf[Kind] };
  /** All the grants of the users who may be rid of a denial or a suspension. */
  readonly #grantsOfFreed: Map<string, Fact[]>;
  readonly #common = new Map<object, Map<object, CommonTurns>>();
  /** The ways down to the operations that are in a role only in `to`. */
  readonly #towardsIncluded: Map<string, string[]>;
  readonly #outermost = new Map<string, string[]>();
  /** At least the users who gain anything. */
  readonly users: Set<string>;

  constructor(from: Side, to: Side, onlyFrom: Difference, onlyTo: Difference) {
    this.#from = from;
    this.#to = to;
    this.#leads = {
      right: new TypeLeads(to, from, onlyTo, "right"),
      denial: new TypeLeads(from, to, onlyFrom, "denial"),
      share: new ObjectLeads(to, onlyTo, "share"),
      grant: new ObjectLeads(to, onlyTo, "grant"),
    };
    this.#towardsIncluded = childrenTowards(
      to.tables.operations,
      onlyTo.operations,
    );
    const freed = usersOf(from, this.#leads.denial.domains).union(
      onlyFrom.users,
    );
    this.#grantsOfFreed = byHolder(
      factsNaming(to.tables, "grant", "user", freed),
    );
    const domains = [
      ...onlyTo.domains,
      ...this.#leads.right.domains,
      ...this.#leads.share.holders,
    ];
    this.users = new Set([
      ...freed,
      ...onlyTo.users,
      ...usersOf(to, domains),
      ...this.#leads.grant.holders,
    ]);
  }

  /** One thing that the user gains: on a known object if any, else on a pattern. */
  exampleFor(user: string): Turn | undefined {
    const isGain = ({ operation, object }: Turn): boolean =>
      this.#to.allows(operation, user, object) &&
      !this.#from.allows(operation, user, object);
    const common = this.#commonTurnsFor(user);
    return common.objects.find(isGain) ??
      this.#checksOnGrants(user).find(isGain) ??
      common.patterns.find(isGain);
  }

  /** Worked out once for each set of domains, and only as far as it is needed. */
  #commonTurnsFor(user: string): CommonTurns {
    const [from, to] = [this.#from, this.#to];
    const byDomains = getOrInsert(
      this.#common,
      from.domainsOf(user),
      () => new Map(),
    );
    return getOrInsert(byDomains, to.domainsOf(user), () => {
      const isAllowedByDomain = (side: Side, turn: Turn): boolean => {
        const verdict = side.decide(turn.operation, user, turn.object);
        return verdict === "right" || verdict === "share";
      };
      const turns = (turn: Turn): boolean =>
        isAllowedByDomain(to, turn) && !isAllowedByDomain(from, turn);
      return {
        objects: new Replay(this.#checksOnObjects(user).filter(turns)),
        patterns: new Replay(this.#checksOnPatterns(user).filter(turns)),
      };
    });
  }

  *#checksOnObjects(user: string): Generator<Turn> {
    const rights = this.#leads.right.leadsFor(user, "objects");
    yield* this.#checksOn(user, rights, this.#outermostIn);
    const denials = this.#leads.denial.leadsFor(user, "objects");
    yield* this.#checksOn(user, denials, this.#deniedIn);
    const before = new Set(this.#from.domainsOf(user));
    for (const domain of this.#to.domainsOf(user)) {
      const shares = before.has(domain)
        ? this.#leads.share.leadsFor(domain)
        : this.#leads.share.leadsFor(domain, this.#to.sharesWith(domain));
      yield* this.#checksOn(user, shares, this.#outermostIn);
    }
  }

  *#checksOnGrants(user: string): Generator<Turn> {
    const to = this.#to;
    const all = this.#grantsOfFreed.get(user);
    yield* this.#checksOn(
      user,
      this.#leads.grant.leadsFor(user, all),
      this.#outermostIn,
    );
    // A denial may have been lifted on just a part of what a grant covers.
    for (const { names } of all ?? []) {
      const [operation, , folder] = names as [string, string, string];
      if (to.decide(operation, user, folder) === "denial") continue;
      const lead = { operation, names: to.objectsIn(folder) };
      yield* this.#checksOn(user, [lead], (role) => to.operationsUnder(role));
    }
  }

  *#checksOnPatterns(user: string): Generator<Turn> {
    let neighbours: Neighbours | undefined;
    const sources = [
      [this.#leads.right, this.#outermostIn],
      [this.#leads.denial, this.#deniedIn],
    ] as const;
    for (const [leads, operationsIn] of sources) {
      for (const { operation, names } of leads.leadsFor(user, "patterns")) {
        for (const pattern of names) {
          neighbours ??= new Neighbours(this.#patternsAround(user));
          const lead = {
            operation,
            names: samplesOf(pattern, neighbours.of(pattern)),
          };
          const checks = this.#checksOn(user, [lead], operationsIn);
          yield* checks.map((check) => ({ ...check, pattern }));
        }
      }
    }
  }

  /** The checks that the leads stand for, with some operations for each role. */
  *#checksOn(
    user: string,
    leads: Iterable<Lead>,
    operationsIn: (role: string) => string[],
  ): Generator<Turn> {
    for (const lead of leads) {
      for (const object of lead.names) {
        const operations = lead.operation === ALL
          ? this.#distinctOperations(user, object)
          : operationsIn(lead.operation);
        for (const operation of operations) yield { operation, object };
      }
    }
  }

  /** For a rule that allows: its role, and the operations that are newly in it. */
  readonly #outermostIn = (role: string): string[] =>
    getOrInsert(this.#outermost, role, () => {
      const [, ...inner] = reachable(this.#towardsIncluded, [role]).keys();
      return [role, ...sorted(inner)];
    });

  /** For a lifted denial: all that it covered, since any of it may be allowed. */
  readonly #deniedIn = (role: string): string[] =>
    this.#from.operationsUnder(role);

  /** The operations that may be treated differently, and one for all the others. */
  *#distinctOperations(user: string, object: string): Generator<Asked> {
    const named = new Set(
      [this.#from, this.#to].flatMap((side) =>
        [...operationsAround(side, user, object)]
          .flatMap((role) => side.operationsUnder(role))
      ),
    );
    yield* sorted(named);
    yield this.#to.knownOperations.find((name) => !named.has(name)) ??
      OTHER_OPERATION;
  }

  /** The patterns that a right or a denial of the user is on, on either side. */
  #patternsAround(user: string): Set<string> {
    return new Set([this.#from, this.#to].flatMap((side) => {
      const { tables } = side;
      const domains = new Set(side.domainsOf(user));
      const types = (["right", "denial"] as const)
        .flatMap((kind) => factsNaming(tables, kind, "domain", domains))
        .map(({ names }) => names[2]!);
      return sorted(holding(tables.patterns, below(tables.types, types)));
    }));
  }
}

function usersOf({ tables }: Side, domains: string[]): Set<string> {
  return new Set(holding(tables.memberships, below(tables.domains, domains)));
}

/** An iterator that can be searched from its start again and again. */
class Replay<Item> {
  readonly #seen: Item[] = [];
  readonly #rest: Iterator<Item>;

  constructor(items: Iterator<Item>) {
    this.#rest = items;
  }

  find(test: (item: Item) => boolean): Item | undefined {
    const found = this.#seen.find(test);
    if (found) return found;
    // A `for` loop would close the iterator when it returns.
    for (let next = this.#rest.next(); !next.done; next = this.#rest.next()) {
      this.#seen.push(next.value);
      if (test(next.value)) return next.value;
    }
  }
}
