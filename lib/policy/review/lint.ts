/** Finds what is allowed to be in a policy, but is probably a mistake. */
import { isWeak, parseArgon2 } from "../../password/argon2.ts";
import { isForeign } from "../../password/hash.ts";
import { nameOfHash } from "../../password/hash_names.ts";
import type { Entity } from "../../text/names.ts";
import {
  compare,
  figure,
  quoteWords,
  sorted,
  toAscii,
  toJson,
} from "../../text/strings.ts";
import { commandFor } from "../model/changes.ts";
import { type Holder, holderOf } from "../check/decision.ts";
import type { AnyRow, Fact, Tables } from "../model/facts.ts";
import { isRule, perTable } from "../model/facts.ts";
import { expiredFacts, factsIn, factsNaming, inOrder } from "../model/find.ts";
import { knownObjects, namedOperations } from "./lists.ts";
import { above, below, type Reach } from "../check/nesting.ts";
import { canMatch } from "../check/pattern.ts";
import { Resolver } from "../check/resolver.ts";
import { isEmpty, type Names, namesIn, type Table } from "../model/table.ts";

/** One likely mistake. */
export interface Finding {
  /** The sort of mistake, such as `lookalike`. */
  kind: string;
  /** The user, domain or other name that it is about. */
  name: string;
  /** What is wrong, and what to do. */
  advice: string;
}

/** The policy, with what several checks need worked out once. */
interface Survey {
  resolver: Resolver;
  tables: Tables;
  names: Record<Entity, string[]>;
  /** The domains that have a user, and the types that an object can have. */
  filled: Record<"domain" | "type", Reach>;
}

/** Every finding, by kind and then by name. */
export function lint(source: Resolver): Finding[] {
  // Every row is read, most of them several times.
  const stored = perTable<Tables>((name) => {
    const table: Table<AnyRow> = source.stored[name];
    return Object.assign(new Map(table), { hasEnds: table.hasEnds });
  });
  const resolver = new Resolver(stored, source.clock.now);
  const { tables } = resolver;
  const members = (...rows: Table<Names>[]): Iterable<string> =>
    rows.values().flatMap((table) =>
      Iterator.from(table).flatMap(([, row]) => row)
    );
  const survey: Survey = {
    resolver,
    tables,
    names: {
      user: namesIn(tables.users),
      domain: namesIn(tables.domains),
      object: knownObjects(resolver),
      type: namesIn(tables.types),
      operation: [...new Set(namedOperations(resolver))].filter(Boolean),
      pattern: namesIn(tables.patterns),
    },
    filled: {
      domain: above(tables.domains, members(tables.memberships)),
      type: above(tables.types, members(tables.objects, tables.patterns)),
    },
  };
  return [
    lookalikes,
    wildcards,
    options,
    deadPatterns,
    idleRules,
    overridden,
    idleDomains,
    expired,
    hashes,
  ]
    .flatMap((check) => [...check(survey)])
    .sort((a, b) =>
      compare(a.kind, b.kind) || compare(a.name, b.name) ||
      compare(a.advice, b.advice)
    );
}

function* lookalikes({ names }: Survey): Generator<Finding> {
  const fold = (name: string): string =>
    /^[!-~]*$/.test(name)
      ? name.toLowerCase()
      : name.normalize("NFKC").toUpperCase().toLowerCase().replace(
        /[\s\p{Cc}\p{DI}\u2800]/gu,
        "",
      ).normalize();
  for (const [entity, list] of Object.entries(names)) {
    // A pattern such as `**\n**` is there for just that character.
    const worded = entity === "pattern"
      ? list.filter((name) => !/^\*+\s\*+$/.test(name))
      : list;
    for (const group of Map.groupBy(worded, fold).values()) {
      const [first, ...others] = sorted(group);
      for (const name of others) {
        const advice = `${entity} ${spelled(name)} looks like ${
          spelled(first!)
        }; keep one of them`;
        yield { kind: "lookalike", name, advice };
      }
    }
  }
}

function* wildcards({ names, tables }: Survey): Generator<Finding> {
  const patterned = above(
    tables.types,
    [...tables.patterns].flatMap(([, row]) => [...row]),
  );
  for (const entity of ["operation", "object", "type"] as const) {
    for (const name of names[entity]) {
      if (!name.includes("*") || entity === "type" && patterned.has(name)) {
        continue;
      }
      const remedy = entity === "operation" ? "--all-operations" : "SetPattern";
      yield {
        kind: "wildcard",
        name,
        advice:
          `* is an ordinary character here; for many ${entity}s, use ${remedy}`,
      };
    }
  }
  if (names.user.includes("*") || names.domain.includes("*")) {
    const advice = "* does not mean everyone; put the users in a domain";
    yield { kind: "wildcard", name: "*", advice };
  }
}

function* options({ names }: Survey): Generator<Finding> {
  for (const name of names.operation) {
    if (!/^--(?:all-operations$|until\b)/.test(name)) continue;
    const advice = "this names one operation; options go before the command";
    yield { kind: "option", name, advice };
  }
}

/** Such a pattern still works for a denial, so it is sound if that is its use. */
function* deadPatterns({ tables }: Survey): Generator<Finding> {
  const dead = [...tables.patterns].filter(([name]) => !canMatch(name));
  if (dead.length === 0) return;
  const [allowed, denied] = [tables.access, tables.denials].map((rules) =>
    new Set(factsIn("right", rules).map(({ names }) => names[2]!))
  );
  for (const [name, own] of dead) {
    const types = above(tables.types, own);
    if (allowed!.isDisjointFrom(types) && !denied!.isDisjointFrom(types)) {
      continue;
    }
    const advice =
      "it gives no access, since no wildcard matches a name with a . or .. segment";
    yield { kind: "dead-pattern", name, advice };
  }
}

/** One finding for each empty domain or type, however many rules it has. */
function* idleRules({ tables, names, filled }: Survey): Generator<Finding> {
  for (const rule of ["right", "denial"] as const) {
    for (const [place, entity] of [[1, "domain"], [2, "type"]] as const) {
      const empty = new Set(
        names[entity].filter((name) => !filled[entity].has(name)),
      );
      const facts = inOrder(factsNaming(tables, rule, entity, empty));
      for (
        const [name, [first, ...more]] of Map.groupBy(
          facts,
          (fact) => fact.names[place]!,
        )
      ) {
        const which = stated(first!) +
          (more.length ? ` and ${figure(more.length)} more` : "");
        const lack = entity === "domain" ? "users" : "objects or patterns";
        yield {
          kind: `unused-${rule}`,
          name,
          advice: `the ${entity} has no ${lack}; add some, or undo ${which}`,
        };
      }
    }
  }
}

function* overridden(
  { resolver, tables, names, filled }: Survey,
): Generator<Finding> {
  if (isEmpty(tables.denials)) return;
  const finding = (fact: Fact): Finding => ({
    kind: `overridden-${fact.kind}`,
    name: fact.names[1]!,
    advice: `a denial always overrides ${stated(fact)}; remove one of the two`,
  });
  // A denial that comes by a membership with an end does not always apply.
  const lasting = new Resolver(resolver.stored, Infinity);
  // For each domain and type, the different ways in which its members are denied.
  const denied = new Map<string, Set<readonly Holder[]>>();
  for (const user of names.user) {
    const { denials, suspended } = lasting.subjectOf(user);
    for (const domain of suspended ? [] : resolver.reachOfUser(user).keys()) {
      denied.getOrInsert(domain, new Set()).add(
        denials.length > 0 ? denials : NONE,
      );
    }
  }
  const deniable = new Map<string, Set<readonly string[]>>();
  const file = (types: readonly string[], all: readonly string[]): void => {
    for (const type of types) deniable.getOrInsert(type, new Set()).add(all);
  };
  for (const object of names.object) {
    file(resolver.targetOf(object).types, resolver.targetOf(object).deniable);
  }
  for (const [pattern, own] of tables.patterns) {
    const wider = resolver.patternsOf(pattern, true).filter((other) =>
      covers(other, pattern)
    );
    const all = [
      ...own,
      ...wider.flatMap((other) => [...tables.patterns.get(other)!]),
    ];
    file([...above(tables.types, own).keys()], [
      ...above(tables.types, all).keys(),
    ]);
  }
  const isDenied = (
    denials: readonly Holder[],
    operation: string,
    types: readonly string[],
  ): boolean => holderOf(denials, operation, types) !== undefined;

  for (const [domain, row] of tables.access) {
    const ways = denied.get(domain);
    for (
      const fact of !ways || ways.has(NONE)
        ? []
        : factsIn("right", [[domain, row]])
    ) {
      const [operation, , type] = fact.names as [string, string, string];
      const always = filled.type.has(type) &&
        ways!.values().every((denials) =>
          deniable.get(type)?.values().every((types) =>
            isDenied(denials, operation, types)
          )
        );
      if (always) yield finding(fact);
    }
  }
  for (const fact of factsIn("grant", tables.grants)) {
    const [operation, user, object] = fact.names as [string, string, string];
    const { denials } = lasting.subjectOf(user);
    if (
      denials.length > 0 &&
      isDenied(denials, operation, resolver.targetOf(object).deniable)
    ) yield finding(fact);
  }
}

/** Whether a pattern that matches another's text matches all that the other does. */
function covers(wide: string, narrow: string): boolean {
  if (/[?\\]/.test(wide) || narrow.includes("\\")) return false;
  return !narrow.includes("**") || !wide.replaceAll("**", "").includes("*");
}

const NONE: readonly Holder[] = [];

function* idleDomains({ tables, filled }: Survey): Generator<Finding> {
  const ruled = [...tables.access, ...tables.denials].filter(([, row]) =>
    !isEmpty(row)
  );
  const useful = below(
    tables.domains,
    new Set(ruled.map(([domain]) => domain)),
  );
  for (const name of filled.domain.keys()) {
    if (useful.has(name)) continue;
    const advice =
      "the domain has users, but no rights or denials; check its spelling";
    yield { kind: "idle-domain", name, advice };
  }
}

function* expired({ resolver }: Survey): Generator<Finding> {
  for (const fact of expiredFacts(resolver.stored, resolver.clock.now)) {
    const advice = `${stated(fact)} has expired; run RemoveExpired`;
    yield { kind: "expired", name: fact.names[+isRule(fact.kind)]!, advice };
  }
}

function* hashes({ tables }: Survey): Generator<Finding> {
  for (const [name, hash] of tables.users) {
    if (hash && isForeign(hash)) {
      const advice = `the password is hashed with ${
        nameOfHash(hash)
      }, until a log-in or SetPassword`;
      yield { kind: "foreign-hash", name, advice };
    } else if (hash && isWeak(parseArgon2(hash)!)) {
      yield {
        kind: "weak-hash",
        name,
        advice: "the password's hash is cheap to guess at; use SetPassword",
      };
    }
  }
}

function stated(fact: Fact): string {
  return quoteWords(commandFor(fact, "add"));
}

/** With every character but ASCII spelled out, to show where two names differ. */
function spelled(name: string): string {
  return toAscii(toJson(name));
}
