/** Races in which BASE, if there is one, runs beside the working tree. */
import { Auth } from "../../lib/mod.ts";
import {
  type Call,
  type Checker,
  type Cost,
  costOf,
  inTurns,
  medianCost,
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
const LEAST_ROUNDS_WITH_BASE = 15;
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
  const own = entries.map(({ dir, call }) => {
    const copy = dir ? workloads.copyFor("own", dir) : "";
    return (round: number) => costOf(call(copy, round));
  });
  const contenders = [
    ...own,
    ...others.map((call) => (round: number) => costOf(call(round))),
  ];
  if (!base) return inTurns(rounds, contenders).map(medianCost);

  const twins = entries.map(({ dir, call }) => {
    const copy = dir ? workloads.copyFor("base", dir) : "";
    return unlessUnable((round) => costOf(base.call(call(copy, round))));
  });
  const costs = inTurns(Math.max(rounds, LEAST_ROUNDS_WITH_BASE), [
    ...contenders,
    ...twins,
  ]);
  const baseCosts = costs.splice(contenders.length);
  entries.forEach(({ name, mostOverBase }, at) => {
    base.record(
      `${name}, ms`,
      [msOf(baseCosts[at]), msOf(costs[at])],
      mostOverBase,
    );
  });
  return costs.map((rounds, at) => ({
    ...medianCost(rounds),
    baseMs: baseCosts[at] && medianCost(baseCosts[at]).ms,
  }));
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
