/** The npm package on Node and Bun beside the library on Deno, at 100,000 users. */
import { Auth, hashPassword } from "../../../lib/mod.ts";
import { pinned, Project, RUNTIMES } from "../../../tests/support/package.ts";
import { type Call, costOf, inTurns, median, run } from "../measure.ts";
import { comparison, round, table, withLimit } from "../report.ts";
import type { Workloads } from "../workloads.ts";

/** Each round starts a new process, where the rows land elsewhere in memory. */
const ROUNDS = 5;
/** What the task `checksAndWrites` reports, in its order. */
const MEASURES = ["A warm check, µs", "Auth.canAccess, µs", "A write, ms"];

interface Runtime {
  name: string;
  isNode: boolean;
  /** A call of programs/on_any_runtime.js. */
  call(task: string): Call;
}

/** Checks, writes and log-ins on each runtime that this machine has. */
export async function runtimes(workloads: Workloads): Promise<void> {
  if (!RUNTIMES.some(({ path }) => path)) {
    console.log("Skipped: `make runtimes` installs Node and Bun.");
    return;
  }
  const [deno, ...others] = await prepare(workloads);
  const nodes = others.filter(({ isNode }) => isNode);
  const [reference, ...figures] = inTurns(
    ROUNDS,
    [deno, ...others].map(({ call }) => () => timesOf(call("checksAndWrites"))),
  ).map((rounds) =>
    MEASURES.map((_, at) => median(rounds.map((times) => times[at])))
  );
  table(
    ["Runtimes", "Deno", "There", "Ratio"],
    MEASURES.flatMap((measure, at) =>
      others.map(({ name }, runtime) =>
        comparison(`${measure}, on ${name}`, [
          reference[at],
          figures[runtime][at],
        ], 1.5)
      )
    ),
  );
  table(
    ["A warm check, µs", "@casl/ability", "auth", "Ratio"],
    nodes.map(({ name, call }) =>
      comparison(`On ${name}`, timesOf(call("besideCasl")), 0.7)
    ),
  );
  table(
    ["Three bursts of 50 log-ins", "Peak memory, MB"],
    others.map(({ name, isNode, call }) => {
      const { megabytes } = costOf(call("logIns"));
      const figure = round(megabytes);
      return [
        `On ${name}`,
        isNode ? withLimit(figure, megabytes, 200) : figure,
      ];
    }),
  );
}

/** Deno first, and then the others, all on one state. */
async function prepare(workloads: Workloads): Promise<Runtime[]> {
  const { questions, ...shape } = workloads.shape(1e5);
  const dir = workloads.copy(shape.dir);
  using auth = Auth.open(dir);
  const secret = await hashPassword("p");
  await auth.update((policy) => {
    for (const { user } of questions.slice(0, 150)) {
      policy.setPassword(user, secret);
    }
  });

  const project = await Project.shared(pinned("@casl/ability"))();
  const source = `${import.meta.dirname}/../programs/on_any_runtime.js`;
  const script = project.write("bench.js", Deno.readFileSync(source));
  const asked = project.write("questions.json", JSON.stringify(questions));
  const callOn =
    (start: string[], library: string) => (task: string): Call => ({
      command: [...start, script, library, task, dir, asked],
      prints: "done\n",
    });
  const onDeno = callOn(
    [Deno.execPath(), "run", "--quiet", "--no-config", "--allow-all"],
    import.meta.resolve("../../../lib/mod.ts"),
  );
  const all: Runtime[] = [{ name: "Deno", isNode: false, call: onDeno }];
  for (const { name, path } of RUNTIMES) {
    if (!path) continue;
    const isNode = name !== "Bun";
    all.push({
      name: `${isNode ? "Node" : "Bun"} ${versionOf(path)}`,
      isNode,
      call: callOn([path], "@local/auth"),
    });
  }
  return all;
}

function versionOf(program: string): string {
  const { stdout } = new Deno.Command(program, { args: ["--version"] })
    .outputSync();
  return new TextDecoder().decode(stdout).trim().replace(/^v/, "");
}

/** The median of each series of times that the call reports. */
function timesOf(call: Call): number[] {
  return (JSON.parse(run(call).err) as number[][]).map(median);
}
