/** Chains of nested objects and operations, at one length and ten times that. */
import { Auth, type Policy, type Snapshot } from "../../../lib/mod.ts";
import { median, race, timed } from "../measure.ts";
import { comparison, table } from "../report.ts";
import { timeQuery } from "../tenants/lists.ts";
import { auth as call, times, type Workloads } from "../workloads.ts";

const LENGTHS = [10_000, 100_000];
const MOST_GROWTH = 12;

/** One kind of chain. In both, ann has a grant on the outermost name. */
interface Kind {
  column: "object" | "operation";
  grant: (name: string) => string;
  check: (view: Snapshot, name: string) => boolean;
  list: (view: Snapshot) => string[];
  /** Removes the whole chain, whose names go from the innermost outwards. */
  remove: (policy: Policy, names: string[]) => void;
}

const KINDS: Kind[] = [{
  column: "object",
  grant: (name) => `read,ann,${name},allow`,
  check: (view, name) => view.canAccess("read", "ann", name),
  list: (view) => view.whichObjects("read", "ann"),
  remove(policy, names) {
    policy.removeObject(names[names.length - 1], { recursive: true });
  },
}, {
  column: "operation",
  grant: (name) => `${name},ann,memo,allow`,
  check: (view, name) => view.canAccess(name, "ann", "memo"),
  list: (view) => view.whichOperations("ann", "memo"),
  remove(policy, names) {
    for (let at = 1; at < names.length; at++) {
      policy.unnestOperation(names[at - 1], names[at]);
    }
  },
}];

/** Importing is a whole call. The rest runs in memory, with nothing cached. */
export async function chains(workloads: Workloads): Promise<void> {
  const rows: string[][] = [];
  for (const kind of KINDS) {
    const addRow = (what: string, figures: number[]): void => {
      const name = `Nested ${kind.column}s: ${what}`;
      rows.push(comparison(name, figures, MOST_GROWTH));
    };
    const chains = LENGTHS.map((length) => chainOf(workloads, kind, length));
    for (const order of ["innermost", "outermost"] as const) {
      const costs = race(
        1,
        chains.map((chain) => () =>
          call(workloads.fresh(), ["Import", "csv", ...chain[order]])
        ),
      );
      addRow(`import, ${order} first`, costs.map(({ ms }) => ms));
    }

    const samples: Record<string, number>[][] = [[], []];
    const states = chains.map(({ innermost }) =>
      Deno.readFileSync(`${workloads.imported(innermost)}/state.json`)
    );
    for (let round = 0; round < 5; round++) {
      for (const [at, { names }] of chains.entries()) {
        samples[at].push(await timesInMemory(kind, names, states[at]));
      }
    }
    for (const what of Object.keys(samples[0][0])) {
      addRow(what, samples.map((all) => median(all.map((one) => one[what]))));
    }
  }
  const lengths = LENGTHS.map((length) => `${length.toLocaleString("en")}, ms`);
  table(["A chain of length", ...lengths, "Ratio"], rows);
}

/** The names of a chain, and its tables with the links in either order. */
function chainOf(
  workloads: Workloads,
  { column, grant }: Kind,
  length: number,
): Record<"names" | "innermost" | "outermost", string[]> {
  const names = times(length, (at) => `link${at}`);
  const links = times(length - 1, (at) => `${names[at]},${names[at + 1]}`);
  const tables = (links: string[]): string[] => [
    workloads.write("users.csv", ["user", "ann"]),
    workloads.write("links.csv", [`${column},parent`, ...links]),
    workloads.write("grants.csv", [
      "operation,user,object,effect",
      grant(names[length - 1]),
    ]),
  ];
  return {
    names,
    innermost: tables(links),
    outermost: tables(links.toReversed()),
  };
}

/** The milliseconds of the first check, the first list and the removal. */
async function timesInMemory(
  { check, list, remove }: Kind,
  names: string[],
  state: Uint8Array,
): Promise<Record<string, number>> {
  using auth = Auth.inMemory();
  await auth.update((policy) => policy.restore(state));
  const innermost = (view: Snapshot): boolean => check(view, names[0]);
  const checking = timeQuery(auth, { ask: innermost, answer: true });
  const listing = timeQuery(auth, { ask: list, answer: names.toSorted() });
  const removal = await timed(() =>
    auth.update((policy) => remove(policy, names))
  );
  timeQuery(auth, { ask: innermost, answer: false });
  return { check: checking, list: listing, removal };
}
