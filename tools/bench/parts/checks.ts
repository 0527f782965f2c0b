/** Checks inside one process. */
import { Auth } from "../../../lib/mod.ts";
import type { Check, Question } from "../measure.ts";
import { ask, inTurns, median, run } from "../measure.ts";
import { casbin, casl, cedar, factsOf, floor } from "../peers/engines.ts";
import { ratio, round, table } from "../report.ts";
import type { Workload, Workloads } from "../workloads.ts";
import { auth, seeded, times } from "../workloads.ts";

const ROUNDS = 41;
const SNAPSHOTS = 7;
/** How many questions the engines get that take milliseconds for one. */
const FEW = 40;
/** Cedar's WebAssembly is not given more policies than this. */
const CEDAR_RIGHTS = 100_000;

function three(workloads: Workloads): Workload[] {
  return [workloads.shape(1e3), workloads.shape(1e5), ...workloads.given()];
}

function medians(contenders: ((round: number) => number)[]): number[] {
  return inTurns(ROUNDS, contenders).map(median);
}

/** A snapshot's `canAccess`, beside other engines. */
export async function snapshotChecks(workloads: Workloads): Promise<void> {
  const columns: string[][] = [];
  const { Auth: Released } = await import(
    `file://${workloads.release}/lib/mod.ts`
  ) as { Auth: typeof Auth };
  for (const { dir, questions } of three(workloads)) {
    using source = Auth.open(dir);
    using lists = source.snapshot();
    const facts = factsOf(lists, questions);
    const [oldFirst, firstPass] = inTurns(
      7,
      [Released, Auth].map((library) => () => {
        using policy = library.open(dir);
        using view = policy.snapshot();
        return ask(view.canAccess.bind(view), questions);
      }),
    ).map(median);

    const [lookUps, abilities] = [floor(facts), casl(facts)];
    const known = questions.map((question) => ({
      ...question,
      allowed: lookUps(question.operation, question.user, question.object),
    }));
    // Where a snapshot's rows land in memory moves its time by up to a third.
    const trials = times(SNAPSHOTS, () => {
      using stack = new DisposableStack();
      const [own, old] = [Auth, Released].map((library): Check => {
        const view = stack.use(stack.use(library.open(dir)).snapshot());
        return view.canAccess.bind(view);
      });
      return medians([
        () => ask(lookUps, known),
        () => ask(own, questions),
        () => ask(old, questions),
        () => ask(abilities, questions),
      ]);
    });
    const [least, ours, released, theirs] = times(
      4,
      (at) => median(trials.map((trial) => trial[at])),
    );
    const slow = (check: Check): string => {
      const few = () => ask(check, questions.slice(0, FEW));
      return round(median(inTurns(3, [few])[0]));
    };
    columns.push([
      ...[least, ours, released, firstPass, oldFirst, theirs].map(round),
      slow(await casbin(facts)),
      facts.rights.length > CEDAR_RIGHTS ? "not run" : slow(cedar(facts)),
      ratio(ours / theirs, 1),
      ratio(ours / released, 1.1),
      ratio(firstPass / oldFirst, 0.5),
    ]);
  }
  table(
    ["One check, µs", ...three(workloads).map(({ name }) => name)],
    [
      "Three hash look-ups (the floor)",
      "auth, a snapshot",
      "The release, a snapshot",
      "auth, first pass, reading the file",
      "The release, first pass",
      "@casl/ability",
      "casbin",
      "@cedar-policy/cedar-wasm",
      "auth over @casl/ability",
      "auth over the release",
      "First pass over the release's",
    ].map((name, row) => [name, ...columns.map((column) => column[row])]),
  );
}

/** `Auth.canAccess`, beside one `stat` of the file. */
export function liveChecks(workloads: Workloads): void {
  const rows = three(workloads).map(({ name, dir, questions }) => {
    using policy = Auth.open(dir);
    const path = Deno.realPathSync(`${dir}/state.json`);
    const all = questions.map((question) => ({ ...question, allowed: true }));
    const [stat, own] = medians([
      () => ask(() => Deno.statSync(path).isFile, all),
      () => ask(policy.canAccess.bind(policy), questions),
    ]);
    return [name, round(stat), round(own), ratio(own / stat, 2)];
  });
  table(["Auth.canAccess", "stat, µs", "auth, µs", "Ratio"], rows);
}

/** The first check after another process has changed the answer. */
export async function afterWrite(workloads: Workloads): Promise<void> {
  using stack = new DisposableStack();
  const sides = [1e3, 1e6].map((users) => {
    const { dir, questions } = workloads.shape(users);
    const policy = stack.use(Auth.open(dir));
    const samples: number[] = [];
    return { dir, questions, check: policy.canAccess.bind(policy), samples };
  });
  for (let at = 0; at < ROUNDS; at++) {
    for (const { dir, questions, check, samples } of sides) {
      const { user, object } = questions[2 * at];
      const question = { operation: `new${at}`, user, object, allowed: false };
      ask(check, [question]);
      const [domain, type] = [
        `group${user.slice(4, -1) || 0}`,
        object.slice(4),
      ];
      run(auth(dir, ["AddAccess", question.operation, domain, `type${type}`]));
      samples.push(ask(check, [{ ...question, allowed: true }]));
      // A service returns to its event loop, where the old file is closed.
      await new Promise((wake) => setTimeout(wake, 100));
    }
  }
  const [small, huge] = sides.map(({ samples }) => median(samples));
  table(["After a write", "1,000 users, µs", "1,000,000, µs", "Ratio"], [
    ["First check", round(small), round(huge), ratio(huge / small, 3)],
  ]);
}

/** Objects that are new in every round, so that each one is matched. */
export function patterns(workloads: Workloads): void {
  using stack = new DisposableStack();
  const random = seeded();
  const [few, many] = medians([10, 10_000].map((count) => {
    const dir = workloads.imported([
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
    const view = stack.use(stack.use(Auth.open(dir)).snapshot());
    return (round) => {
      const questions = times(10_000, (at): Question => {
        const project = random(count);
        const object = ["projects", project, round, `${at}.md`].join("/");
        const allowed = project % 2 === 0;
        return { operation: "read", user: "fang", object, allowed };
      });
      return ask(view.canAccess.bind(view), questions);
    };
  }));
  table(["Patterns", "10, µs", "10,000, µs", "Ratio"], [
    ["A check of a new object", round(few), round(many), ratio(many / few, 3)],
  ]);
}
