/**
 * Walks over nested domains or types. None recurses or meets a name twice, so
 * depth and the number of paths cost nothing extra.
 */
import { AuthError } from "../error.ts";
import { figure, show } from "../text.ts";
import { holding, type Names, type Table } from "./tables.ts";

/** Each name that was reached, with the one it was reached from. */
export type Reach = ReadonlyMap<string, string | undefined>;

/** The names and all that they are nested in, nearest first. */
export function above(
  parents: Pick<Table<Iterable<string>>, "get">,
  names: Iterable<string> = [],
): Reach {
  const reach = new Map<string, string | undefined>();
  for (const name of names) reach.set(name, undefined);
  for (const name of reach.keys()) {
    for (const parent of parents.get(name) ?? []) {
      if (!reach.has(parent)) reach.set(parent, name);
    }
  }
  return reach;
}

/** The names and all that is nested in them. */
export function below(parents: Table<Names>, names: Names): Names {
  if (holding(parents, names).length === 0) return names;
  const children = new Map<string, string[]>();
  for (const [child, row] of parents) {
    for (const parent of row) {
      if (!children.get(parent)?.push(child)) children.set(parent, [child]);
    }
  }
  return new Set(above(children, names).keys());
}

/** A shortest chain from one of the starting names to `end`. */
export function chainTo(reach: Reach, end: string): string[] {
  const chain = [];
  for (let at: string | undefined = end; at !== undefined; at = reach.get(at)) {
    chain.push(at);
  }
  return chain.reverse();
}

/** Refuses a link from `inner` to `outer` if it would close a cycle. */
export function requireNoCycle(
  parents: Table<Names>,
  inner: string,
  outer: string,
): void {
  if (inner !== outer && parents.get(inner) === undefined) return;
  const reach = above(parents, [outer]);
  if (reach.has(inner)) throw cycleError([inner, ...chainTo(reach, inner)]);
}

/** Some cycle of the table, with its first name again at the end. */
export function findCycle(parents: Table<Names>): string[] | undefined {
  const cleared = new Set<string>();
  for (const [start, row] of parents) {
    const path = [{ name: start, next: row.values() }];
    const onPath = new Set([start]);
    while (path.length > 0) {
      const { done, value: name } = path.at(-1)!.next.next();
      if (done) {
        const left = path.pop()!.name;
        onPath.delete(left);
        cleared.add(left);
      } else if (onPath.has(name)) {
        const names = [...onPath, name];
        return names.slice(names.indexOf(name));
      } else if (!cleared.has(name)) {
        path.push({ name, next: (parents.get(name) ?? new Set()).values() });
        onPath.add(name);
      }
    }
  }
}

/** The error that names a cycle; of a very long one, both ends. */
export function cycleError(cycle: string[]): AuthError {
  const names = cycle.map(show);
  const skipped = names.length - 50;
  if (skipped > 1) names.splice(25, skipped, `(${figure(skipped)} more)`);
  return new AuthError("cycle", `cycle: ${names.join(" -> ")}`);
}
