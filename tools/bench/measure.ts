/** Timing, of programs and of functions. Contenders always take turns. */

/** May a user do it, and the right answer. */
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

/** Medians. Memory is NaN where GNU time is missing. */
export interface Cost {
  ms: number;
  megabytes: number;
}

const GNU_TIME = ["/usr/bin/time", "--quiet", "--format=%M"];
const hasGnuTime = new Deno.Command("sh", {
  args: ["-c", `${GNU_TIME.join(" ")} true`],
}).outputSync().success;

/** Runs a program and checks its answer. Gives its time and standard error. */
export function run({ command, prints }: Call): { ms: number; err: string } {
  const [program, ...args] = command;
  const start = performance.now();
  const { stdout, stderr } = new Deno.Command(program, { args }).outputSync();
  const ms = performance.now() - start;
  const [out, err] = [stdout, stderr].map((b) => new TextDecoder().decode(b));
  if (typeof prints === "string" ? out !== prints : !prints(out)) {
    throw new Error(`${command.join(" ")}: ${(out + err).slice(0, 500)}`);
  }
  return { ms, err };
}

/** The cost of each contender's calls, after a round that is not counted. */
export function race(
  rounds: number,
  contenders: ((round: number) => Call)[],
): Cost[] {
  const prefix = hasGnuTime ? GNU_TIME : [];
  return inTurns(
    rounds,
    contenders.map((callOf) => (round) => {
      const { command, prints } = callOf(round);
      return run({ command: [...prefix, ...command], prints });
    }),
  ).map((runs) => ({
    ms: median(runs.map(({ ms }) => ms)),
    megabytes: median(runs.map(({ err }) => parseInt(err) / 1024)),
  }));
}

/** Each contender's results, after a round that is not counted. */
export function inTurns<Result>(
  rounds: number,
  contenders: ((round: number) => Result)[],
): Result[][] {
  const results = contenders.map((): Result[] => []);
  for (let round = 0; round <= rounds; round++) {
    for (const at of shuffled(contenders.length)) {
      results[at].push(contenders[at](round));
    }
  }
  return results.map((all) => all.slice(1));
}

/** The median milliseconds of each asynchronous contender, likewise. */
export async function timedInTurns(
  rounds: number,
  contenders: (() => Promise<unknown>)[],
): Promise<number[]> {
  const results = contenders.map((): number[] => []);
  for (let round = 0; round <= rounds; round++) {
    for (const at of shuffled(contenders.length)) {
      results[at].push(await timed(contenders[at]));
    }
  }
  return results.map((all) => median(all.slice(1)));
}

/** The milliseconds that the work takes. */
export async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** In a fixed order, a program can land on the same core every time. */
function* shuffled(count: number): Generator<number> {
  const left = [...Array(count).keys()];
  while (left.length > 0) yield* left.splice(Math.random() * left.length, 1);
}

/** Microseconds a question. Fails on a wrong answer. */
export function ask(check: Check, questions: Question[]): number {
  const start = performance.now();
  for (const { operation, user, object, allowed } of questions) {
    if (check(operation, user, object) !== allowed) {
      throw new Error(`wrong answer for ${operation} ${user} ${object}`);
    }
  }
  return (performance.now() - start) * 1000 / questions.length;
}

/** The middle value. */
export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}
