import { append } from "../../../collections/maps.ts";
import type { Entity } from "../../../text/names.ts";
import { quoteWords } from "../../../text/strings.ts";
import { above, type Reach } from "../../check/nesting.ts";
import { Resolver } from "../../check/resolver.ts";
import { commandFor } from "../../model/changes.ts";
import type { AnyRow, Fact, Tables } from "../../model/facts.ts";
import { perTable } from "../../model/facts.ts";
import { type Names, namesIn, type Table } from "../../model/table.ts";
import { knownObjects, knownOperations } from "../known.ts";
import { Neighbours } from "../overlap.ts";
import { samplesOf } from "../samples.ts";

/** One likely mistake. */
export interface Finding {
  /** The sort of mistake, such as `lookalike`. */
  kind: string;
  /** The user, domain or other name that it is about. */
  name: string;
  /** What is wrong, and what to do. */
  advice: string;
}

/** The policy in memory, with what several of `Lint`'s checks need worked out once. */
export class Survey {
  readonly resolver: Resolver;
  readonly tables: Tables;
  readonly names: Record<Entity, string[]>;
  /** The domains that have a user, and the types that an object can have. */
  readonly filled: Record<"domain" | "type", Reach>;
  #usersByDomain: Map<string, string[]> | undefined;
  #objectsByType: Map<string, string[]> | undefined;
  #patternsByType: Map<string, string[]> | undefined;
  #neighbours: Neighbours | undefined;

  constructor(source: Resolver) {
    // Every row is read, most of them several times.
    const stored = perTable<Tables>((name) => {
      const table: Table<AnyRow> = source.stored[name];
      return Object.assign(new Map(table), { hasEnds: table.hasEnds });
    });
    this.resolver = new Resolver(stored, source.clock.now);
    const { tables } = this.resolver;
    this.tables = tables;
    this.names = {
      user: namesIn(tables.users),
      domain: namesIn(tables.domains),
      object: [...knownObjects(tables)],
      type: namesIn(tables.types),
      operation: [...knownOperations(tables)],
      pattern: namesIn(tables.patterns),
    };
    this.filled = {
      domain: above(tables.domains, membersIn(tables.memberships)),
      type: above(tables.types, membersIn(tables.objects, tables.patterns)),
    };
  }

  /** The domain's users who are not suspended. */
  usersIn(domain: string): string[] {
    this.#usersByDomain ??= groups(
      this.names.user,
      (user) => this.resolver.domainsOf(user),
    );
    return this.#usersByDomain.get(domain) ?? [];
  }

  /**
   * The known objects that have the type themselves, and then samples of the matches of
   * its patterns. What is nested in those objects is left out.
   */
  *objectsWith(type: string): Generator<string> {
    const { patterns, types } = this.tables;
    this.#objectsByType ??= groups(
      this.names.object,
      (object) => above(types, this.resolver.ownTypesOf(object, false)).keys(),
    );
    yield* this.#objectsByType.get(type) ?? [];
    this.#patternsByType ??= groups(
      this.names.pattern,
      (pattern) => above(types, patterns.get(pattern)).keys(),
    );
    for (const pattern of this.#patternsByType.get(type) ?? []) {
      this.#neighbours ??= new Neighbours(this.names.pattern);
      yield* samplesOf(pattern, this.#neighbours.of(pattern));
    }
  }
}

/** Every member of every row, with repeats. */
export function* membersIn(...tables: Table<Names>[]): Generator<string> {
  for (const table of tables) {
    for (const [, row] of table) yield* row;
  }
}

/** The command that adds the fact, for a finding's advice. */
export function stated(fact: Fact): string {
  return quoteWords(commandFor(fact, "add"));
}

function groups(
  names: string[],
  groupsOf: (name: string) => Iterable<string>,
): Map<string, string[]> {
  const byGroup = new Map<string, string[]>();
  for (const name of names) {
    for (const group of groupsOf(name)) append(byGroup, group, name);
  }
  return byGroup;
}
