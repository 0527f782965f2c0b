/**
 * Walks over nested names: domains, types, operations and objects alike. Their
 * tables hold each name's parents. No walk recurses or meets a name twice, so
 * depth and the number of paths cost nothing extra.
 */
import { append } from "../../collections/maps.ts";
import { holding, type Names, type Table } from "../model/table.ts";

/** Each name that was reached, with the one it was reached from. */
export type Reach = ReadonlyMap<string, string | undefined>;

/** The names that each name leads to: its parents, or its children. */
export type Links = Pick<Table<Iterable<string>>, "get">;

/** The names and all that they are nested in, nearest first. */
export function above(parents: Links, names: Iterable<string> = []): Reach {
  return reachable(parents, names);
}

/** The names and all that the links lead to from them, nearest first. */
export function reachable(links: Links, names: Iterable<string>): Reach {
  const reach = new Map<string, string | undefined>();
  for (const name of names) reach.set(name, undefined);
  for (const name of reach.keys()) {
    for (const next of links.get(name) ?? []) {
      if (!reach.has(next)) reach.set(next, name);
    }
  }
  return reach;
}

/** The names and all that is nested in them, nearest first. */
export function below(
  parents: Table<Names>,
  names: Iterable<string>,
): Set<string> {
  if (!parents.mentioning) {
    return new Set(reachable(childrenIn(parents), names).keys());
  }
  const found = new Set(names);
  // One search for each level, since a store may have to scan for each search.
  let level = found;
  while (level.size > 0) {
    const children = holding(parents, level);
    level = new Set();
    for (const child of children) {
      if (found.has(child)) continue;
      found.add(child);
      level.add(child);
    }
  }
  return found;
}

/**
 * The children of each name, as far as they lead to one of these names. Walking
 * down them costs nothing for the rest of a large folder.
 */
export function childrenTowards(
  parents: Table<Names>,
  names: Iterable<string>,
): Map<string, string[]> {
  const rows = above(parents, names).keys()
    .map((name): [string, Iterable<string>] => [name, parents.get(name) ?? []]);
  return childrenIn(rows);
}

/** Those of the names that are `outer` or are nested in it. */
export function within(
  parents: Table<Names>,
  outer: string,
  names: string[],
): string[] {
  const inside = reachable(childrenTowards(parents, names), [outer]);
  return names.filter((name) => inside.has(name));
}

/** The name, and all that is nested in it and in nothing else. */
export function onlyBelow(parents: Table<Names>, name: string): Set<string> {
  const all = below(parents, [name]);
  const alsoElsewhere = [...all].filter((inner) =>
    inner !== name && !parents.get(inner)?.isSubsetOf(all)
  );
  return all.difference(below(parents, alsoElsewhere));
}

/** A shortest chain from one of the starting names to `end`. */
export function chainTo(reach: Reach, end: string): string[] {
  const chain = [];
  for (let at: string | undefined = end; at !== undefined; at = reach.get(at)) {
    chain.push(at);
  }
  return chain.reverse();
}

function childrenIn(
  rows: Iterable<[string, Iterable<string>]>,
): Map<string, string[]> {
  const children = new Map<string, string[]>();
  for (const [child, parents] of rows) {
    for (const parent of parents) append(children, parent, child);
  }
  return children;
}
