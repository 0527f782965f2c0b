import { getOrInsert } from "../../../collections/maps.ts";
import { sorted } from "../../../text/strings.ts";
import { below } from "../../check/nesting.ts";
import { type Asked, OTHER_OPERATION } from "../../check/resolver.ts";
import type { Fact } from "../../model/facts.ts";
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

/**
 * Finds what users are allowed in `to` and not in `from`. Either a right, a share
 * or a grant applies only in `to`, or a denial or a suspension only in `from`.
 */
export class Gains {
  readonly #from: Side;
  readonly #to: Side;
  readonly #rights: TypeLeads;
  readonly #denials: TypeLeads;
  readonly #shares: ObjectLeads;
  readonly #grants: ObjectLeads;
  /** All the grants of the users who may have been kept out by something. */
  readonly #grantsOfFreed: Map<string, Fact[]>;
  readonly #common = new Map<object, Map<object, CommonTurns>>();
  /** At least the users who gain anything. */
  readonly users: Set<string>;

  constructor(from: Side, to: Side, onlyFrom: Difference, onlyTo: Difference) {
    this.#from = from;
    this.#to = to;
    this.#rights = new TypeLeads(to, from, onlyTo, "right");
    this.#denials = new TypeLeads(from, to, onlyFrom, "denial");
    this.#shares = new ObjectLeads(to, onlyTo, "share");
    this.#grants = new ObjectLeads(to, onlyTo, "grant");
    const freed = usersOf(from, this.#denials.domains).union(onlyFrom.users);
    this.#grantsOfFreed = byHolder(
      factsNaming(to.tables, "grant", "user", freed),
    );
    const domains = [
      ...onlyTo.domains,
      ...this.#rights.domains,
      ...this.#shares.holders,
    ];
    this.users = new Set([
      ...freed,
      ...onlyTo.users,
      ...usersOf(to, domains),
      ...this.#grants.holders,
    ]);
  }

  /** One thing that the user gains: on a known object if any, else on a pattern. */
  exampleFor(user: string): Turn | undefined {
    const isGain = ({ operation, object }: Turn): boolean =>
      this.#to.allows(operation, user, object) &&
      !this.#from.allows(operation, user, object);
    const common = this.#commonTurnsFor(user);
    const grants = this.#grants.leadsFor(user, this.#grantsOfFreed.get(user));
    return common.objects.find(isGain) ??
      this.#checksOn(user, grants, this.#to).find(isGain) ??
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
    const [from, to] = [this.#from, this.#to];
    yield* this.#checksOn(user, this.#rights.leadsFor(user, "objects"), to);
    yield* this.#checksOn(user, this.#denials.leadsFor(user, "objects"), from);
    const before = new Set(from.domainsOf(user));
    for (const domain of to.domainsOf(user)) {
      const all = before.has(domain) ? undefined : to.sharesWith(domain);
      yield* this.#checksOn(user, this.#shares.leadsFor(domain, all), to);
    }
  }

  *#checksOnPatterns(user: string): Generator<Turn> {
    let neighbours: Neighbours | undefined;
    const sides = [[this.#rights, this.#to], [
      this.#denials,
      this.#from,
    ]] as const;
    for (const [leads, side] of sides) {
      for (const { operation, names } of leads.leadsFor(user, "patterns")) {
        for (const pattern of names) {
          neighbours ??= new Neighbours(this.#patternsAround(user));
          const samples = samplesOf(pattern, neighbours.of(pattern));
          const checks = this.#checksOn(
            user,
            [{ operation, names: samples }],
            side,
          );
          yield* checks.map((check) => ({ ...check, pattern }));
        }
      }
    }
  }

  /** The checks that the leads stand for. `side` says what their roles include. */
  *#checksOn(user: string, leads: Iterable<Lead>, side: Side): Generator<Turn> {
    for (const lead of leads) {
      for (const object of lead.names) {
        const operations = lead.operation === ALL
          ? this.#tellingOperations(user, object)
          : side.operationsUnder(lead.operation);
        for (const operation of operations) yield { operation, object };
      }
    }
  }

  /** The operations that may be treated differently, and one for all the others. */
  *#tellingOperations(user: string, object: string): Generator<Asked> {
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
