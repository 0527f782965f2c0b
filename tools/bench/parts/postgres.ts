/** The database store, against a throw-away PostgreSQL on loopback. */
import { Auth } from "../../../lib/mod.ts";
import { newClient } from "../../../lib/runtime/pg.ts";
import { connect } from "../../../lib/postgres/mod.ts";
import { Cluster, needsPostgres } from "../../../tests/support/postgres.ts";
import {
  ask,
  type Call,
  inTurns,
  median,
  race,
  run,
  timedInTurns,
} from "../measure.ts";
import { comparison, round, table } from "../report.ts";
import { canAccess, type Workloads } from "../workloads.ts";

const MOD = new URL("../../../lib/postgres/mod.ts", import.meta.url).href;
const ROUNDS = 501;
/** The same instant in every process. */
const now = (): number =>
  Temporal.Now.instant().since("2000-01-01T00:00Z").total("milliseconds");

/** Writes, checks, commands, and how soon a change is seen. */
export async function postgres(workloads: Workloads): Promise<void> {
  if (needsPostgres.ignore) return console.log("\nPostgreSQL is not installed");
  using cluster = new Cluster("fsync = on");
  const on = (
    url: string,
    words: string[],
    prints: string = "Success\n",
  ): Call => (
    { command: ["./auth", "--database", url, ...words], prints }
  );
  const script = (url: string, lines: string[]): string[] => [
    ...[Deno.execPath(), "run", "--no-config", "-A"],
    workloads.write("script.js", [
      `import { connect } from "${MOD}";`,
      `await using auth = await connect("${url}");`,
      ...lines,
    ]),
  ];
  const loads = [1e3, 1e5, 1e6].map((users) => ({
    ...workloads.shape(users),
    url: "",
  }));
  const restores = race(
    1,
    loads.map((load) => () =>
      on(load.url = cluster.url(), ["Restore", `${load.dir}/state.json`])
    ),
  );
  cluster.sql("CHECKPOINT");
  const connects = race(
    3,
    loads.map(({ url }) => () => ({
      command: script(url, [
        'console.log(auth.canAccess("read", "user501", "data5"));',
      ]),
      prints: "true\n",
    })),
  );
  const [small, large, huge] = loads;
  const commands = (
    callOf: (load: typeof small, at: number) => Call,
  ): number[] =>
    race(41, [small, huge].map((load) => (at) => callOf(load, at))).map((
      { ms },
    ) => ms);
  const checkCalls = commands((load, at) => {
    const { command, prints } = canAccess(load)(at);
    return { ...on(load.url, command.slice(3)), prints };
  });
  const writeCalls = commands(({ url }, at) =>
    on(url, ["SetDomain", `user${at}`, "more"])
  );

  await using stack = new AsyncDisposableStack();
  const open = async ({ url }: typeof small): Promise<Auth> =>
    stack.use(await connect(url, { maxStaleMs: 60_000 }));
  const live = await open(large);
  const view = stack.use(stack.use(Auth.open(large.dir)).snapshot());
  const checks = inTurns(
    41,
    [view, live].map((one) => () =>
      ask(one.canAccess.bind(one), large.questions)
    ),
  ).map(median);

  type Bare = {
    connect(): Promise<void>;
    query(text: string): Promise<void>;
    end(): Promise<void>;
  };
  const bare = newClient({ connectionString: small.url }) as Bare;
  await bare.connect();
  stack.defer(() => bare.end());
  await bare.query("CREATE TABLE bare AS SELECT 0 AS n");
  let count = 0;
  const writers = [await open(small), await open(huge)];
  const [floor, atSmall, atHuge] = await timedInTurns(ROUNDS, [
    async () => {
      for (const text of ["BEGIN", "UPDATE bare SET n = n + 1", "COMMIT"]) {
        await bare.query(text);
      }
    },
    ...writers.map((writer) => () =>
      writer.setDomain(`user${count++ % 1000}`, `more${count}`)
    ),
  ]);
  const delays = await propagation(writers[0], script(small.url, WATCHER));

  table(["PostgreSQL", "Base", "Measured", "Ratio"], [
    comparison("A check, over a folder's warm snapshot, µs", checks, 3),
    comparison(
      "A write at 1,000,000 users, over 1,000, ms",
      [atSmall, atHuge],
      1.5,
    ),
    comparison("A write, over a bare transaction, ms", [floor, atSmall], 5),
    comparison("From calling update to denial elsewhere, median, ms", [
      floor,
      median(delays),
    ], 5),
    comparison("The same, 99th percentile, ms", [
      floor,
      delays.sort((a, b) => a - b)[Math.floor(ROUNDS * 0.99)],
    ]),
    comparison("CanAccess at 1,000,000 users, over 1,000, ms", checkCalls, 1.3),
    comparison("SetDomain at 1,000,000 users, over 1,000, ms", writeCalls, 1.3),
    ...Object.entries({ connect: connects, Restore: restores }).flatMap((
      [name, [, a, b]],
    ) => [
      comparison(
        `${name} at 1,000,000 users, over 100,000, ms`,
        [a.ms, b.ms],
        12,
      ),
      comparison("The same, MB", [a.megabytes, b.megabytes], 12),
    ]),
  ]);
  for (const { name, dir, checks } of workloads.given()) {
    const [url, backup] = [cluster.url(), workloads.path("backup")];
    const { ms } = run(on(url, ["Restore", `${dir}/state.json`]));
    for (const file of checks ?? []) run(on(url, ["Test", file]));
    run(on(url, ["Backup", backup]));
    run({ command: ["cmp", backup, `${dir}/state.json`], prints: "" });
    console.log(
      `\n${name} restores in ${
        round(ms)
      } ms, passes its checks, and backs up as the same bytes`,
    );
  }
}

/** Checks whenever its event loop has had a turn, and reports each new answer. */
const WATCHER = [
  `const now = ${now};`,
  `for (let turns = 0, last; turns <= ${
    2 * ROUNDS
  }; await new Promise((wake) => setImmediate(wake))) {`,
  '  const allowed = auth.canAccess("edit", "user1", "memo");',
  "  if (allowed !== last) console.log(now()), turns++;",
  "  last = allowed;",
  "}",
];

/** Milliseconds from the start of each revocation until the watcher denies. */
async function propagation(
  writer: Auth,
  [program, ...args]: string[],
): Promise<number[]> {
  await using watcher = new Deno.Command(program, { args, stdout: "piped" })
    .spawn();
  const reports = watcher.stdout.pipeThrough(new TextDecoderStream()).values();
  const delays = [];
  await reports.next();
  while (delays.length < ROUNDS) {
    await writer.update((policy) => policy.grant("edit", "user1", "memo"));
    await reports.next();
    const start = now();
    await writer.update((policy) => policy.revoke("edit", "user1", "memo"));
    delays.push(Number((await reports.next()).value) - start);
  }
  return delays;
}
