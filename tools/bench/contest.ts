/** Races in which BASE, if there is one, runs beside the working tree. */
import { Auth } from "../../lib/mod.ts";
import {
  type Call,
  type Checker,
  type Cost,
  costOf,
  inTurns,
  median,
  medianCost,
  oneRound,
  type Question,
  run,
} from "./measure.ts";
import { canAccess, type Workload, type Workloads } from "./workloads.ts";

/** A call of the executable, which BASE makes too. */
export interface Entry {
  name: string;
  /** The state that it starts from. Each build works on its own copy. */
  dir?: string;
  call: (dir: string, round: number) => Call;
  /** The most that it should take, as a multiple of BASE's time. */
  mostOverBase?: number;
}

/** One build's library, with its copy of a state. */
export interface Library {
  Auth: typeof Auth;
  dir: string;
}

/** What a call cost, and BASE's time for it if BASE made it too. */
interface Result extends Cost {
  baseMs?: number;
}

/** With fewer rounds, noise hides a difference of a few percent from BASE. */
const LEAST_ROUNDS_WITH_BASE = 25;
const NOT_MEASURED: Cost = { ms: NaN, megabytes: NaN };

/** `CanAccess`, with another of the questions in each round. */
export function checkEntry(
  { name, dir, questions }: Pick<Workload, "name" | "dir" | "questions">,
): Entry {
  return {
    name: `CanAccess, ${name}`,
    dir,
    call: (dir, round) => canAccess({ dir, questions })(round),
  };
}

/**
 * The median cost of each entry and then of each of the other programs, which
 * all take turns. The comparisons with BASE go to its report.
 */
export function contest(
  workloads: Workloads,
  rounds: number,
  entries: Entry[],
  others: ((round: number) => Call)[] = [],
): Result[] {
  const { base } = workloads;
  // The builds make the same call one right after the other, in a random order,
  // so that both meet the same load on the machine.
  const groups = entries.map(({ dir, call }) => {
    const copy = dir ? workloads.copyFor("own", dir) : "";
    const own = (round: number): Cost => costOf(call(copy, round));
    if (!base) return [own];
    const baseCopy = dir ? workloads.copyFor("base", dir) : "";
    return [
      own,
      unlessUnable((round) => costOf(base.call(call(baseCopy, round)))),
    ];
  });
  for (const call of others) groups.push([(round) => costOf(call(round))]);
  const results = inTurns(
    base ? Math.max(rounds, LEAST_ROUNDS_WITH_BASE) : rounds,
    groups.map((group) => (round) => oneRound(round, group)),
  );
  return results.map((rounds, at) => {
    const costs = rounds.map(([own]) => own);
    if (!base || at >= entries.length) return medianCost(costs);
    const baseMs = rounds.map(([, ofBase]) => ofBase.ms);
    const { name, mostOverBase } = entries[at];
    base.record(`${name}, ms`, [baseMs, msOf(costs)], mostOverBase);
    return { ...medianCost(costs), baseMs: median(baseMs) };
  });
}

/** The time of each. */
export function msOf(costs: Cost[]): number[] {
  return costs.map(({ ms }) => ms);
}

/** A program that does next to nothing, compiled if `auth` is. */
export function bareProgram(workloads: Workloads, lines: string[]): string[] {
  const deno = Deno.execPath();
  const script = workloads.write("program.js", lines);
  const args = ["--no-config", "--no-lock", "-RW", script];
  if (!Deno.readTextFileSync(".build/route").includes("deno compile")) {
    return [deno, "run", ...args];
  }
  const compiled = workloads.path("program");
  run({
    command: [deno, "compile", "-q", "-o", compiled, ...args],
    prints: "",
  });
  return [compiled];
}

/** BASE may lack a command. If its first round fails, it sits out the rest. */
function unlessUnable(
  measure: (round: number) => Cost,
): (round: number) => Cost {
  let isAble = true;
  return (round) => {
    try {
      return isAble ? measure(round) : NOT_MEASURED;
    } catch (error) {
      if (round > 0) throw error;
      isAble = false;
      return NOT_MEASURED;
    }
  };
}

/** The working tree's library and then, if it can read the state, BASE's. */
export async function libraries(
  workloads: Workloads,
  dir: string,
): Promise<Library[]> {
  const own = { Auth, dir: workloads.copyFor("own", dir) };
  readOnce(own);
  if (!workloads.base) return [own];
  const base = {
    Auth: await workloads.base.library(),
    dir: workloads.copyFor("base", dir),
  };
  try {
    readOnce(base);
    return [own, base];
  } catch (error) {
    if ((error as { code?: string }).code === "state_too_new") return [own];
    throw error;
  }
}

/** Checks on the library's `Auth`, which looks at the file each time. */
export function live({ Auth, dir }: Library, questions: Question[]): Checker {
  return { questions, open: (stack) => stack.use(Auth.open(dir)) };
}

/** Checks on a snapshot. */
export function snapshotOf(
  { Auth, dir }: Library,
  questions: Question[],
): Checker {
  return {
    questions,
    open: (stack) => stack.use(stack.use(Auth.open(dir)).snapshot()),
  };
}

/** A copy of a state gets its index at the first read. */
function readOnce({ Auth, dir }: Library): void {
  using auth = Auth.open(dir);
  auth.canAccess("read", "nobody", "nothing");
}
