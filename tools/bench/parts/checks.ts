/** Checks in a running program: live ones, after a write, and among patterns. */
import { libraries, live } from "../contest.ts";
import { type Check, type Question, warmChecks } from "../measure.ts";
import { ask, inAsyncTurns, inTurns, median, run } from "../measure.ts";
import { comparison, comparisonOfRounds, table } from "../report.ts";
import { auth, seeded, tenth, times, type Workloads } from "../workloads.ts";

const ROUNDS = 21;
/** A pass of live checks is long, so few are enough for each opening. */
export const LIVE_PASSES = 3;

/** `Auth.canAccess`, beside one `stat` of the file. */
export async function liveChecks(workloads: Workloads): Promise<void> {
  const loads = [
    workloads.shape(1e3),
    workloads.shape(1e5),
    ...workloads.given(),
  ];
  const rows: string[][] = [];
  for (const { name, dir, questions } of loads) {
    const builds = await libraries(workloads, dir);
    const path = `${builds[0].dir}/state.json`;
    const oneStat = {
      open: () => ({ canAccess: () => Deno.statSync(path).isFile }),
      questions: questions.map((one) => ({ ...one, allowed: true })),
    };
    const [stat, own, base] = warmChecks(
      [oneStat, ...builds.map((build) => live(build, questions))],
      LIVE_PASSES,
    );
    rows.push(comparisonOfRounds(name, [stat, own], 2));
    workloads.base?.record(`Auth.canAccess, ${name}, µs`, [base, own], 1.1);
  }
  table(["Auth.canAccess", "One stat, µs", "auth, µs", "Ratio"], rows);
}

/** The first check after another process has changed the answer. */
export async function afterWrite(workloads: Workloads): Promise<void> {
  const ownTimes: number[] = [];
  for (const users of [1e3, 1e6]) {
    using stack = new DisposableStack();
    const { name, dir } = workloads.shape(users);
    const builds = await libraries(workloads, dir);
    const samples = await inAsyncTurns(
      61,
      builds.map(({ Auth, dir }, at) => {
        const reader = stack.use(Auth.open(dir));
        const writer = at === 0 ? undefined : workloads.base;
        return (round) =>
          checkAfterWrite(reader.canAccess.bind(reader), round, (words) => {
            const call = auth(dir, words);
            run(writer ? writer.call(call) : call);
          });
      }),
    );
    const [own, base] = samples;
    ownTimes.push(median(own));
    workloads.base?.record(`After a write, ${name}, µs`, [base, own], 1.1);
  }
  table(["After a write", "1,000 users, µs", "1,000,000 users, µs", "Ratio"], [
    comparison("The first check", ownTimes, 3),
  ]);
}

/** The microseconds of the check that sees a new right. */
async function checkAfterWrite(
  check: Check,
  round: number,
  write: (words: string[]) => void,
): Promise<number> {
  const user = round * 16;
  const group = tenth(user);
  const question = {
    operation: `new${round}`,
    user: `user${user}`,
    object: `data${tenth(group)}`,
  };
  ask(check, [{ ...question, allowed: false }]);
  write(["AddAccess", `new${round}`, `group${group}`, `type${tenth(group)}`]);
  const time = ask(check, [{ ...question, allowed: true }]);
  // A service returns to its event loop, where the old file is closed.
  await new Promise((wake) => setTimeout(wake, 100));
  return time;
}

/** Objects that are new in every round, so that each one is matched. */
export async function patterns(workloads: Workloads): Promise<void> {
  using stack = new DisposableStack();
  const random = seeded();
  const newQuestions = (count: number, round: number): Question[] =>
    times(10_000, (at) => {
      const project = random(count);
      const object = ["projects", project, round, `${at}.md`].join("/");
      const allowed = project % 2 === 0;
      return { operation: "read", user: "fang", object, allowed };
    });
  const contenders = async (count: number) => {
    const builds = await libraries(workloads, patterned(workloads, count));
    return builds.map(({ Auth, dir }) => {
      const view = stack.use(stack.use(Auth.open(dir)).snapshot());
      return (round: number) =>
        ask(view.canAccess.bind(view), newQuestions(count, round));
    });
  };
  const [ownFew] = await contenders(10);
  const [few, many, base] = inTurns(ROUNDS, [
    ownFew,
    ...await contenders(10_000),
  ]);
  workloads.base?.record("A check, 10,000 patterns, µs", [base, many], 1.1);
  table(["Patterns", "10, µs", "10,000, µs", "Ratio"], [
    comparisonOfRounds("A check of a new object", [few, many], 3),
  ]);
}

/** A state in which fang may read the files of every other project. */
function patterned(workloads: Workloads, count: number): string {
  return workloads.imported([
    workloads.write("patterns.csv", [
      "pattern,type",
      ...times(count, (at) => `projects/${at}/**/*.md,type${at % 2}`),
    ]),
    workloads.write("users.csv", ["user,domain", "fang,staff"]),
    workloads.write("access.csv", [
      "operation,domain,type",
      "read,staff,type0",
    ]),
  ]);
}
