/** Chains of nested objects and operations, at one length and ten times that. */
import { Auth, type Policy, type Snapshot } from "../../../lib/mod.ts";
import { type Call, inTurns, median, race, timed } from "../measure.ts";
import { comparison, table } from "../report.ts";
import { timeQuery } from "../tenants/lists.ts";
import { auth as call, times, type Workloads } from "../workloads.ts";

const LENGTHS = [10_000, 100_000];
const MOST_GROWTH = 12;

/** One kind of chain. In both, ann has a grant on the outermost name. */
interface Kind {
  column: "object" | "operation";
  /** The operation and the object of a question about one name of the chain. */
  about: (name: string) => [operation: string, object: string];
  list: (view: Snapshot) => string[];
  listCommand: string[];
  /** Removes the whole chain, whose names go from the innermost outwards. */
  remove: (policy: Policy, names: string[]) => void;
  removeCommand: (workloads: Workloads, names: string[]) => string[];
}

const KINDS: Kind[] = [{
  column: "object",
  about: (name) => ["read", name],
  list: (view) => view.whichObjects("read", "ann"),
  listCommand: ["WhichObjects", "read", "ann"],
  remove(policy, names) {
    policy.removeObject(names.at(-1)!, { recursive: true });
  },
  removeCommand: (_, names) => ["--recursive", "RemoveObject", names.at(-1)!],
}, {
  column: "operation",
  about: (name) => [name, "memo"],
  list: (view) => view.whichOperations("ann", "memo"),
  listCommand: ["WhichOperations", "ann", "memo"],
  remove(policy, names) {
    for (const [inner, outer] of linksOf(names)) {
      policy.unnestOperation(inner, outer);
    }
  },
  removeCommand(workloads, names) {
    const lines = linksOf(names)
      .map(([inner, outer]) => `UnnestOperation ${inner} ${outer}`);
    return ["Apply", workloads.write("unnest.auth", lines)];
  },
}];

/** A chain's names, its tables with the links in either order, and its state. */
interface Chain {
  names: string[];
  innermost: string[];
  outermost: string[];
  dir: string;
}

/** Times by what was timed, each with one figure for each length. */
type Figures = Record<string, number[]>;

/** As whole calls, and then in memory with nothing cached. */
export async function chains(workloads: Workloads): Promise<void> {
  const whole: string[][] = [];
  const inMemory: string[][] = [];
  for (const kind of KINDS) {
    const rowsFor = (figures: Figures): string[][] =>
      Object.entries(figures).map(([what, ms]) =>
        comparison(`Nested ${kind.column}s: ${what}`, ms, MOST_GROWTH)
      );
    const chains = LENGTHS.map((length) => chainOf(workloads, kind, length));
    whole.push(...rowsFor(wholeCalls(workloads, kind, chains)));
    inMemory.push(...rowsFor(await callsInMemory(kind, chains)));
  }
  inMemory.push(comparison("A bare walk through a Map", bareWalks()));
  const lengths = LENGTHS.map((length) => `${length.toLocaleString("en")}, ms`);
  table(["Whole calls on a chain of", ...lengths, "Ratio"], whole);
  table(["In memory, a chain of", ...lengths, "Ratio"], inMemory);
}

function namesOf(length: number): string[] {
  return times(length, (at) => `link${at}`);
}

function linksOf(names: string[]): [inner: string, outer: string][] {
  return times(names.length - 1, (at) => [names[at], names[at + 1]]);
}

function chainOf(workloads: Workloads, kind: Kind, length: number): Chain {
  const names = namesOf(length);
  const links = linksOf(names).map((link) => link.join(","));
  const [operation, object] = kind.about(names.at(-1)!);
  const tables = (links: string[]): string[] => [
    workloads.write("users.csv", ["user", "ann"]),
    workloads.write("links.csv", [`${kind.column},parent`, ...links]),
    workloads.write("grants.csv", [
      "operation,user,object,effect",
      `${operation},ann,${object},allow`,
    ]),
  ];
  const innermost = tables(links);
  const outermost = tables(links.toReversed());
  return { names, innermost, outermost, dir: workloads.imported(innermost) };
}

function wholeCalls(
  workloads: Workloads,
  { about, listCommand, removeCommand }: Kind,
  chains: Chain[],
): Figures {
  const timesOf = (callFor: (chain: Chain) => Call): number[] =>
    race(3, chains.map((chain) => () => callFor(chain))).map(({ ms }) => ms);
  const importOf = (files: string[]): Call =>
    call(workloads.fresh(), ["Import", "csv", ...files]);
  return {
    "import, innermost first": timesOf(({ innermost }) => importOf(innermost)),
    "import, outermost first": timesOf(({ outermost }) => importOf(outermost)),
    check: timesOf(({ dir, names }) => {
      const [operation, object] = about(names[0]);
      return call(dir, ["CanAccess", operation, "ann", object]);
    }),
    list: timesOf(({ dir, names }) =>
      call(dir, listCommand, names.toSorted().join("\n") + "\n")
    ),
    removal: timesOf(({ dir, names }) =>
      call(workloads.copy(dir), removeCommand(workloads, names))
    ),
  };
}

async function callsInMemory(kind: Kind, chains: Chain[]): Promise<Figures> {
  const samples = chains.map((): Record<string, number>[] => []);
  for (let round = 0; round < 5; round++) {
    for (const [at, chain] of chains.entries()) {
      samples[at].push(await timesInMemory(kind, chain));
    }
  }
  const medians = (what: string): number[] =>
    samples.map((all) => median(all.map((one) => one[what])));
  return {
    check: medians("check"),
    list: medians("list"),
    removal: medians("removal"),
  };
}

/** The milliseconds of the first check, the first list and the removal. */
async function timesInMemory(
  { about, list, remove }: Kind,
  { names, dir }: Chain,
): Promise<Record<string, number>> {
  using auth = Auth.inMemory();
  const state = Deno.readFileSync(`${dir}/state.json`);
  await auth.update((policy) => policy.restore(state));
  const [operation, object] = about(names[0]);
  const check = (view: Snapshot): boolean =>
    view.canAccess(operation, "ann", object);
  const checking = timeQuery(auth, { ask: check, answer: true });
  const listing = timeQuery(auth, { ask: list, answer: names.toSorted() });
  const removal = await timed(() =>
    auth.update((policy) => remove(policy, names))
  );
  timeQuery(auth, { ask: check, answer: false });
  return { check: checking, list: listing, removal };
}

/** The floor of a check: a long chain no longer fits in the CPU's cache. */
function bareWalks(): number[] {
  const walk = (length: number): number => {
    const names = namesOf(length);
    const parents = new Map(linksOf(names));
    const start = performance.now();
    let name = names[0];
    while (parents.has(name)) name = parents.get(name)!;
    return performance.now() - start;
  };
  return inTurns(11, LENGTHS.map((length) => () => walk(length))).map(median);
}
