/** Keeps nestings free of cycles. */
import { AuthError } from "../../error.ts";
import { figure, show } from "../../text/strings.ts";
import { above, chainTo } from "../check/nesting.ts";
import { holding, type Names, type Table } from "./table.ts";

/** Most nestings are no deeper than this, and need no search downwards. */
const STEPS_UPWARDS_ALONE = 16;
/** How many names of a very long cycle are shown, at each of its ends. */
const SHOWN_AT_EACH_END = 25;

/**
 * Refuses a link from `inner` to `outer` if it would close a cycle. It searches up
 * from one end and down from the other in turns, and stops when either runs out,
 * so a long chain is cheap in whatever order its links come.
 */
export function requireNoCycle(
  parents: Table<Names>,
  inner: string,
  outer: string,
): void {
  const upwards = walk(outer, (name) => parents.get(name) ?? []);
  const downwards = walk(inner, (name) => holding(parents, new Set([name])));
  let steps = 0;
  for (const name of upwards) {
    let isCycle = name === inner;
    if (!isCycle && ++steps > STEPS_UPWARDS_ALONE) {
      const { done, value } = downwards.next();
      if (done) return;
      isCycle = value === outer;
    }
    if (isCycle) {
      throw cycleError([inner, ...chainTo(above(parents, [outer]), inner)]);
    }
  }
}

/** The start, and then the end of each link that can be reached from it. */
function* walk(
  start: string,
  linksFrom: (name: string) => Iterable<string>,
): Generator<string> {
  yield start;
  const seen = new Set([start]);
  for (const name of seen) {
    for (const next of linksFrom(name)) {
      seen.add(next);
      yield next;
    }
  }
}

/** Some cycle of the table, with its first name again at the end. */
export function findCycle(parents: Table<Names>): string[] | undefined {
  const cleared = new Set<string>();
  for (const [start, row] of parents) {
    // A depth-first search, with a stack of its own since chains may be long.
    const path = [{ name: start, parents: row.values() }];
    const onPath = new Set([start]);
    while (path.length > 0) {
      const last = path.at(-1)!;
      const { done, value: name } = last.parents.next();
      if (done) {
        cleared.add(last.name);
        onPath.delete(last.name);
        path.pop();
      } else if (onPath.has(name)) {
        const names = [...onPath, name];
        return names.slice(names.indexOf(name));
      } else if (!cleared.has(name)) {
        path.push({ name, parents: (parents.get(name) ?? new Set()).values() });
        onPath.add(name);
      }
    }
  }
}

/** The error that names a cycle; of a very long one, both ends. */
export function cycleError(cycle: string[]): AuthError {
  const names = cycle.map(show);
  const skipped = names.length - 2 * SHOWN_AT_EACH_END;
  if (skipped > 1) {
    names.splice(SHOWN_AT_EACH_END, skipped, `(${figure(skipped)} more)`);
  }
  return new AuthError("cycle", `cycle: ${names.join(" -> ")}`);
}
