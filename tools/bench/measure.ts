/** Timing, of programs and of functions. Contenders always take turns. */
import { isDeepStrictEqual } from "node:util";

/** A check, with its right answer. */
export interface Question {
  operation: string;
  user: string;
  object: string;
  allowed: boolean;
}

/** Anything that answers questions. */
export type Check = (
  operation: string,
  user: string,
  object: string,
) => boolean;

/** A call of a program, and what it must print. */
export interface Call {
  command: string[];
  prints: string | ((output: string) => boolean);
}

/** What a call took. Memory is NaN where GNU time is missing. */
export interface Cost {
  ms: number;
  megabytes: number;
}

const OPENINGS = 11;
const GNU_TIME = ["/usr/bin/time", "--quiet", "--format=%M"];
const hasGnuTime = new Deno.Command("sh", {
  args: ["-c", `${GNU_TIME.join(" ")} true`],
}).outputSync().success;

/** The command that runs a script of programs/, with the arguments. */
export function program(script: string, ...args: string[]): string[] {
  return [
    ...["tools/deno.sh", "run", "--allow-all", "--quiet"],
    "--v8-flags=--max-old-space-size=8192,--expose-gc",
    `${import.meta.dirname}/programs/${script}`,
    ...args,
  ];
}

/**
 * Runs a program, and gives its time and its standard error. If it prints a
 * wrong answer, this throws, with that standard error as the cause.
 */
export function run({ command, prints }: Call): { ms: number; err: string } {
  const [program, ...args] = command;
  const start = performance.now();
  const { stdout, stderr } = new Deno.Command(program, { args }).outputSync();
  const ms = performance.now() - start;
  const out = new TextDecoder().decode(stdout);
  const err = new TextDecoder().decode(stderr);
  const isRight = typeof prints === "string" ? out === prints : prints(out);
  if (isRight) return { ms, err };
  throw new Error(`${command.join(" ")} printed: ${out.slice(0, 500)}`, {
    cause: err.trim().slice(0, 500),
  });
}

/** The cost of one run. By itself, it is for calls that take many seconds. */
export function costOf({ command, prints }: Call): Cost {
  if (!hasGnuTime) return { ms: run({ command, prints }).ms, megabytes: NaN };
  const { ms, err } = run({ command: [...GNU_TIME, ...command], prints });
  const kilobytes = Number(err.trimEnd().split("\n").at(-1));
  return { ms, megabytes: kilobytes / 1024 };
}

/** The median time and the median memory. */
export function medianCost(costs: Cost[]): Cost {
  return {
    ms: median(costs.map(({ ms }) => ms)),
    megabytes: median(costs.map(({ megabytes }) => megabytes)),
  };
}

/** The median cost of each contender's calls, after a round that is not counted. */
export function race(
  rounds: number,
  contenders: ((round: number) => Call)[],
): Cost[] {
  return inTurns(
    rounds,
    contenders.map((callOf) => (round) => costOf(callOf(round))),
  ).map(medianCost);
}

/** Each contender's results, after a round that is not counted. */
export function inTurns<Result>(
  rounds: number,
  contenders: ((round: number) => Result)[],
): Result[][] {
  const results = contenders.map((): Result[] => []);
  for (let round = 0; round <= rounds; round++) {
    oneRound(round, contenders).forEach((result, at) =>
      results[at].push(result)
    );
  }
  return results.map((all) => all.slice(1));
}

/** Runs the contenders in a random order, and gives the results in their own. */
export function oneRound<Result>(
  round: number,
  contenders: ((round: number) => Result)[],
): Result[] {
  const results: Result[] = [];
  for (const at of shuffled(contenders.length)) {
    results[at] = contenders[at](round);
  }
  return results;
}

/** Like {@link inTurns}, for asynchronous contenders. */
export async function inAsyncTurns<Result>(
  rounds: number,
  contenders: ((round: number) => Promise<Result>)[],
): Promise<Result[][]> {
  const results = contenders.map((): Result[] => []);
  for (let round = 0; round <= rounds; round++) {
    for (const at of shuffled(contenders.length)) {
      results[at].push(await contenders[at](round));
    }
  }
  return results.map((all) => all.slice(1));
}

/** The median milliseconds that each asynchronous contender takes, in turns. */
export async function timedInTurns(
  rounds: number,
  contenders: (() => Promise<unknown>)[],
): Promise<number[]> {
  const times = await inAsyncTurns(
    rounds,
    contenders.map((work) => () => timed(work)),
  );
  return times.map(median);
}

/** The milliseconds that the work takes. */
export async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/**
 * The numbers below `count` in a random order. In a fixed order, a contender
 * can land on the same core in every round.
 */
function* shuffled(count: number): Generator<number> {
  const left = [...Array(count).keys()];
  while (left.length > 0) {
    yield* left.splice(Math.floor(Math.random() * left.length), 1);
  }
}

/** The microseconds that a question takes on average. Fails on a wrong answer. */
export function ask(check: Check, questions: Question[]): number {
  const start = performance.now();
  for (const { operation, user, object, allowed } of questions) {
    if (check(operation, user, object) !== allowed) {
      throw new Error(`wrong answer for ${operation} ${user} ${object}`);
    }
  }
  return (performance.now() - start) * 1000 / questions.length;
}

/** A library's `canAccess` on a state that it has just opened, with questions for it. */
export interface Checker {
  open(stack: DisposableStack): { canAccess: Check };
  questions: Question[];
}

/**
 * Each checker's microseconds for a warm check, once for each of several openings.
 * Where the rows land in memory moves that time by up to a third.
 */
export function warmChecks(
  checkers: Checker[],
  passes: number = 11,
): number[][] {
  const results = checkers.map((): number[] => []);
  for (let opening = 0; opening < OPENINGS; opening++) {
    using stack = new DisposableStack();
    const samples = inTurns(
      passes,
      checkers.map(({ open, questions }) => {
        const opened = open(stack);
        return () => ask(opened.canAccess.bind(opened), questions);
      }),
    );
    samples.forEach((times, at) => results[at].push(median(times)));
  }
  return results;
}

/** Fails unless the answer is the right one. `what` names it in the error. */
export function requireEqual(
  answer: unknown,
  right: unknown,
  what: string,
): void {
  if (isDeepStrictEqual(answer, right)) return;
  const show = (value: unknown): string => JSON.stringify(value).slice(0, 300);
  throw new Error(`${what} gave ${show(answer)}, not ${show(right)}`);
}

/** The value that this share of the values, such as 0.99, does not exceed. */
export function percentile(values: number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.ceil(sorted.length * share) - 1];
}

/** The middle value. */
export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}
