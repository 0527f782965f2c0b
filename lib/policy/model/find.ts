/** Finds facts of any kind in the tables. */
import type { Entity } from "../../text/names.ts";
import { compare, sorted } from "../../text/strings.ts";
import { rowHasEnds } from "../check/expiry.ts";
import type { AnyRow, Fact, FactKind, Tables } from "./facts.ts";
import { isNesting, isRule, KIND_NAMES, KINDS } from "./facts.ts";
import type { Names, Rules, Table } from "./table.ts";
import { ALL, mentioning } from "./table.ts";

/** The fact with these names as the tables have it, with its end, if they do. */
export function lookUp(
  tables: Tables,
  { kind, names }: Fact,
): Fact | undefined {
  const { table, path } = KINDS[kind];
  const row = tables[table].get(names[path[0]!]!);
  if (row === undefined) return undefined;
  if (path.length === 1) return { kind, names };
  const members = isRule(kind) ? (row as Rules).get(names[0]!) : row as Names;
  const member = names[path.at(-1)!]!;
  if (!members?.has(member)) return undefined;
  return factOf(kind, names, members.ends?.get(member));
}

function factOf(kind: FactKind, names: string[], end?: number): Fact {
  const fact: Fact = { kind, names };
  if (names[0] === ALL) fact.all = true;
  if (end !== undefined) fact.until = new Date(end);
  return fact;
}

/**
 * The facts of a kind in some rows of its table. With `only`, just those that have
 * one of its names at that place.
 */
export function factsIn(
  kind: FactKind,
  rows: Iterable<[string, AnyRow | undefined]>,
  only?: { place: number; names: Names },
): Fact[] {
  const { path } = KINDS[kind];
  const [rowPlace, operationPlace] = path;
  const memberPlace = path.at(-1)!;
  const facts: Fact[] = [];
  const names = path.map(() => "");

  const addMembers = (members: Names): void => {
    const wanted = only?.place === memberPlace
      ? members.intersection(only.names)
      : members;
    for (const member of wanted) {
      const end = members.ends?.get(member);
      facts.push(factOf(kind, names.with(memberPlace, member), end));
    }
  };
  const addRules = (rules: Rules): void => {
    for (const [operation, members] of rules) {
      if (only && only.place === operationPlace && !only.names.has(operation)) {
        continue;
      }
      names[operationPlace!] = operation;
      addMembers(members);
    }
  };

  for (const [name, row] of rows) {
    if (row === undefined) continue;
    names[rowPlace!] = name;
    if (path.length === 1) facts.push({ kind, names: [name] });
    else if (isRule(kind)) addRules(row as Rules);
    else addMembers(row as Names);
  }
  return facts;
}

/** The facts of a kind that name one of these users, domains and so on. */
export function factsNaming(
  tables: Tables,
  kind: FactKind,
  entity: Entity,
  names: Names,
): Fact[] {
  const { fields, path } = KINDS[kind];
  const table: Table<AnyRow> = tables[KINDS[kind].table];
  return path.flatMap((place, depth) => {
    if (fields[place] !== entity) return [];
    if (depth === 0) {
      return factsIn(
        kind,
        Array.from(names, (name) => [name, table.get(name)]),
      );
    }
    const facts = factsIn(kind, mentioning(table, names), { place, names });
    if (!isNesting(kind)) return facts;
    // A nesting with both ends among the names was found by its row already.
    return facts.filter((fact) => !names.has(fact.names[0]!));
  });
}

/** The facts of every kind that name one of these, in an order for adding them. */
export function allFactsNaming(
  tables: Tables,
  entity: Entity,
  names: Names,
): Fact[] {
  return KIND_NAMES.flatMap((kind) => factsNaming(tables, kind, entity, names));
}

/** Whether the fact's end has come. */
export function isExpired({ until }: Fact, clock: { now: number }): boolean {
  return until !== undefined && until.getTime() <= clock.now;
}

/** The facts whose end has come. */
export function expiredFacts(stored: Tables, clock: { now: number }): Fact[] {
  return KIND_NAMES.filter((kind) => KINDS[kind].ends).flatMap((kind) => {
    const table: Table<AnyRow> = stored[KINDS[kind].table];
    if (!table.hasEnds) return [];
    const rows = Iterator.from(table);
    return factsIn(kind, rows.filter(([, row]) => rowHasEnds(row)))
      .filter((fact) => isExpired(fact, clock));
  });
}

/** Facts of one kind, by their first name, then their second, and so on. */
export function inOrder(facts: Fact[], place: number = 0): Fact[] {
  if (facts.length < 2 || place === facts[0]!.names.length) return facts;
  if (areInOrderAt(place, facts)) return facts;
  const groups = Map.groupBy(facts, ({ names }) => names[place]!);
  const ordered: Fact[] = [];
  for (const name of sorted(groups.keys())) {
    for (const fact of inOrder(groups.get(name)!, place + 1)) {
      ordered.push(fact);
    }
  }
  return ordered;
}

/** Whether the names at that place all differ and are sorted, as a file's often are. */
function areInOrderAt(place: number, facts: Fact[]): boolean {
  return facts.every(({ names }, at) =>
    at === 0 || compare(facts[at - 1]!.names[place]!, names[place]!) < 0
  );
}
