/**
 * Walks over nested domains or types. None recurses or meets a name twice, so
 * depth and the number of paths cost nothing extra.
 */
import { AuthError } from "../../error.ts";
import { figure, show } from "../../text/strings.ts";
import { holding, type Names, type Table } from "../model/table.ts";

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
  return new Set(above(childrenOf(parents), names).keys());
}

function childrenOf(parents: Table<Names>): Map<string, string[]> {
  const children = new Map<string, string[]>();
  for (const [child, row] of parents) {
    for (const parent of row) children.getOrInsert(parent, []).push(child);
  }
  return children;
}

/** A shortest chain from one of the starting names to `end`. */
export function chainTo(reach: Reach, end: string): string[] {
  const chain = [];
  for (let at: string | undefined = end; at !== undefined; at = reach.get(at)) {
    chain.push(at);
  }
  return chain.reverse();
}

/** Walking this far costs more than listing every name's children once. */
const STEPS_BEFORE_INDEX = 5000;

/**
 * Keeps the links of one transaction free of cycles. It searches up from one end
 * and down from the other in turns, and stops when either runs out, so a long
 * chain is cheap in whatever order its links come.
 */
export class CycleGuard {
  readonly #parents: Table<Names>;
  /** It may list links that are gone: that only makes a search longer. */
  #children: Map<string, string[]> | undefined;
  #steps = 0;

  constructor(parents: Table<Names>) {
    this.#parents = parents;
  }

  /** Refuses a link from `inner` to `outer` if it would close a cycle. */
  admit(inner: string, outer: string): void {
    if (this.#steps > STEPS_BEFORE_INDEX) {
      this.#children ??= childrenOf(this.#parents);
    }
    const isNew = inner !== outer && this.#parents.get(inner) === undefined;
    let down = this.#children && walk(this.#children, inner);
    for (const name of isNew ? [] : walk(this.#parents, outer)) {
      if (name === inner) {
        const reach = above(this.#parents, [outer]);
        throw cycleError([inner, ...chainTo(reach, inner)]);
      }
      const step = down?.next();
      if (step?.done) break;
      if (step?.value === outer) down = undefined;
      this.#steps++;
    }
    this.#children?.getOrInsert(outer, []).push(inner);
  }
}

/** The start, and then the end of each link that can be reached from it. */
function* walk(
  links: Pick<Table<Iterable<string>>, "get">,
  start: string,
): Generator<string> {
  const seen = new Set([start]);
  yield start;
  for (const name of seen) {
    for (const next of links.get(name) ?? []) {
      seen.add(next);
      yield next;
    }
  }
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
        cleared.add(path.at(-1)!.name);
        onPath.delete(path.pop()!.name);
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
