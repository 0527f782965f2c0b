/** Finds facts of any kind in the tables. */
import type { Entity } from "../../text/names.ts";
import { sorted } from "../../text/strings.ts";
import { rowHasEnds } from "../check/expiry.ts";
import type { AnyRow, Fact, FactKind, Tables } from "./facts.ts";
import { KIND_NAMES, KINDS } from "./facts.ts";
import type { Names, Rules, Table } from "./table.ts";
import { ALL, mentioning } from "./table.ts";

/** The fact with these names as the tables have it, if they do. */
export function lookUp(
  tables: Tables,
  { kind, names }: Fact,
): Fact | undefined {
  const { table, path } = KINDS[kind];
  let at: unknown = tables[table];
  for (const place of path) {
    const name = names[place]!;
    if (at instanceof Set) {
      return at.has(name)
        ? factOf(kind, names, (at as Names).ends?.get(name))
        : undefined;
    }
    at = (at as Table<unknown>).get(name);
    if (at === undefined) return undefined;
  }
  return { kind, names };
}

function factOf(kind: FactKind, names: string[], end?: number): Fact {
  const fact: Fact = { kind, names };
  if (names[0] === ALL) fact.all = true;
  if (end !== undefined) fact.until = new Date(end);
  return fact;
}

/** The facts of a kind in some rows of its table; those with a name in `only`. */
export function factsIn(
  kind: FactKind,
  rows: Iterable<[string, AnyRow | undefined]>,
  only?: [place: number, names: Names],
): Fact[] {
  const { path } = KINDS[kind];
  const facts: Fact[] = [];
  const names = path.map(() => "");
  const visit = (
    depth: number,
    name: string,
    below?: unknown,
    end?: number,
  ): void => {
    const place = path[depth]!;
    if (place === only?.[0] && !only[1].has(name)) return;
    names[place] = name;
    if (depth === path.length - 1) facts.push(factOf(kind, names.slice(), end));
    else if (below instanceof Set) {
      const { ends } = below as Names;
      for (const member of below) {
        visit(depth + 1, member, null, ends?.get(member));
      }
    } else for (const [key, row] of below as Rules) visit(depth + 1, key, row);
  };
  for (const [name, row] of rows) if (row !== undefined) visit(0, name, row);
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
    return factsIn(kind, mentioning(table, names), [place, names])
      .filter((fact) => fields[0] !== fields[1] || !names.has(fact.names[0]!));
  });
}

/** The facts whose end has come. */
export function expiredFacts(stored: Tables, now: number): Fact[] {
  return KIND_NAMES.filter((kind) => KINDS[kind].ends).flatMap((kind) => {
    const rows = Iterator.from<[string, AnyRow]>(stored[KINDS[kind].table]);
    return factsIn(kind, rows.filter(([, row]) => rowHasEnds(row)))
      .filter(({ until }) => until && +until <= now);
  });
}

/** Facts of one kind, by their first name, then their second, and so on. */
export function inOrder(facts: Fact[], place: number = 0): Fact[] {
  if (facts.length < 2 || place === facts[0]!.names.length) return facts;
  const groups = Map.groupBy(facts, ({ names }) => names[place]!);
  const ordered: Fact[] = [];
  for (const name of sorted(groups.keys())) {
    for (const fact of inOrder(groups.get(name)!, place + 1)) {
      ordered.push(fact);
    }
  }
  return ordered;
}
