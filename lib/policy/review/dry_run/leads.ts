/**
 * Where rules may apply on one side of a change and not on the other. These are
 * only leads: they may cover too much, and the resolver decides.
 */
import { append } from "../../../collections/maps.ts";
import { sorted } from "../../../text/strings.ts";
import { above, childrenTowards, reachable } from "../../check/nesting.ts";
import { type Fact, KINDS } from "../../model/facts.ts";
import { factsNaming, inOrder } from "../../model/find.ts";
import { isEmpty, type Rules, type Table } from "../../model/table.ts";
import { withHeirs } from "../known.ts";
import type { Difference } from "./difference.ts";
import type { Side } from "./side.ts";

/** An operation, or all of them, on some known objects or on some patterns. */
export interface Lead {
  operation: string;
  names: Iterable<string>;
}

/** What the names of a lead are. */
export type Among = "objects" | "patterns";

/** Where rights, or denials, may apply `here` and not `there`. */
export class TypeLeads {
  /** The domains whose users it may concern, besides those who changed domains. */
  readonly domains: string[] = [];
  readonly #here: Side;
  readonly #there: Side;
  readonly #kind: "right" | "denial";
  /** By domain, the rules that are new or wider here. */
  readonly #rules: Map<string, Fact[]>;
  /** By type, the objects and the patterns that have it only here. */
  readonly #newlyTyped: Record<Among, Map<string, string[]>> = {
    objects: new Map(),
    patterns: new Map(),
  };

  constructor(
    here: Side,
    there: Side,
    found: Difference,
    kind: "right" | "denial",
  ) {
    this.#here = here;
    this.#there = there;
    this.#kind = kind;
    this.#rules = byHolder(found.rulesOf(kind));
    if (isEmpty(this.#table(here))) return;

    const forDenial = kind === "denial";
    const objects = withHeirs(here.tables, found.objects, forDenial);
    const patterns = new Set<string>();
    for (const type of found.types) {
      for (const name of here.objectsUnder(type, forDenial)) objects.add(name);
      for (const name of here.patternsUnder(type)) patterns.add(name);
    }
    this.#fileNewTypes(
      "objects",
      objects.union(here.touched),
      (side, object) => side.typesOf(object, forDenial),
    );
    this.#fileNewTypes(
      "patterns",
      patterns,
      ({ tables }, pattern) =>
        above(tables.types, tables.patterns.get(pattern)),
    );
    const types = new Set([
      ...this.#newlyTyped.objects.keys(),
      ...this.#newlyTyped.patterns.keys(),
    ]);
    this.domains = [
      ...found.domains,
      ...this.#rules.keys(),
      ...factsNaming(here.tables, kind, "type", types).map(holderOf),
    ];
  }

  *leadsFor(user: string, among: Among): Generator<Lead> {
    const newlyTyped = this.#newlyTyped[among];
    const domainsThere = new Set(this.#there.domainsOf(user));
    for (const domain of this.#here.domainsOf(user)) {
      const rules = this.#table(this.#here).get(domain);
      if (!rules) continue;
      if (!domainsThere.has(domain) || !this.#table(this.#there).get(domain)) {
        yield* leadsIn(rules, (type) => this.#under(type, among));
        continue;
      }
      for (const { names } of this.#rules.get(domain) ?? []) {
        yield { operation: names[0]!, names: this.#under(names[2]!, among) };
      }
      if (newlyTyped.size > 0) {
        yield* leadsIn(rules, (type) => newlyTyped.get(type) ?? []);
      }
    }
  }

  #table({ tables }: Side): Table<Rules> {
    return tables[KINDS[this.#kind].table] as Table<Rules>;
  }

  #under(type: string, among: Among): string[] {
    return among === "patterns"
      ? this.#here.patternsUnder(type)
      : this.#here.objectsUnder(type, this.#kind === "denial");
  }

  #fileNewTypes(
    among: Among,
    names: Set<string>,
    typesOf: (side: Side, name: string) => ReadonlySetLike<string>,
  ): void {
    for (const name of sorted(names)) {
      const had = typesOf(this.#there, name);
      for (const type of Iterator.from(typesOf(this.#here, name).keys())) {
        if (!had.has(type)) append(this.#newlyTyped[among], type, name);
      }
    }
  }
}

/**
 * Where shares, or grants, may apply `here` and not on the other side. A lead
 * names only the outermost objects concerned. Whoever gains on something inside
 * one gains on that object too, unless a denial was lifted, which has its own leads.
 */
export class ObjectLeads {
  /** By domain or user, the rules that are new or wider here. */
  readonly #rules: Map<string, Fact[]>;
  /** Likewise, the rules that reach more objects here, through a folder. */
  readonly #inherited: Map<string, Fact[]>;
  /** The ways down to the objects that are in a folder only here. */
  readonly #towardsMoved: Map<string, string[]>;

  constructor(here: Side, found: Difference, kind: "share" | "grant") {
    this.#rules = byHolder(found.rulesOf(kind));
    this.#inherited = byHolder(found.inheritedRulesOf(kind));
    const moved = this.#inherited.size > 0 ? found.objects : [];
    this.#towardsMoved = childrenTowards(here.tables.parents, moved);
  }

  /** The domains or users whom it may concern. */
  get holders(): string[] {
    return [...this.#rules.keys(), ...this.#inherited.keys()];
  }

  /** The leads for one holder. `rules` are those that are new to the user. */
  *leadsFor(
    holder: string,
    rules: Fact[] = this.#rules.get(holder) ?? [],
  ): Generator<Lead> {
    for (const { names } of rules) {
      yield { operation: names[0]!, names: [names[2]!] };
    }
    for (const { names } of this.#inherited.get(holder) ?? []) {
      const objects = reachable(this.#towardsMoved, [names[2]!]).keys();
      yield { operation: names[0]!, names: sorted(objects) };
    }
  }
}

/** Rules in order, under the domain or the user that holds each. */
export function byHolder(rules: Fact[]): Map<string, Fact[]> {
  return Map.groupBy(inOrder(rules), holderOf);
}

function holderOf({ names }: Fact): string {
  return names[1]!;
}

function* leadsIn(
  rules: Rules,
  namesUnder: (type: string) => string[],
): Generator<Lead> {
  for (const [operation, types] of rules) {
    for (const type of types) yield { operation, names: namesUnder(type) };
  }
}
