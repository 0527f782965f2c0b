/** The database store, against a throw-away PostgreSQL on loopback. */
// deno-lint-ignore no-import-prefix -- the version that the library uses
import pg from "npm:pg@8.23.1";
import { Auth } from "../../../lib/mod.ts";
import { connect, type Pool, transaction } from "../../../lib/postgres/mod.ts";
import { msOf } from "../contest.ts";
import {
  ask,
  type Call,
  type Cost,
  costOf,
  inAsyncTurns,
  inTurns,
  median,
  medianCost,
  percentile,
  run,
  timed,
  timedInTurns,
} from "../measure.ts";
import { now } from "../programs/database_client.ts";
import { comparison, comparisonOfRounds, round, table } from "../report.ts";
import { canAccess, type Workload, type Workloads } from "../workloads.ts";

/** The working tree, or BASE. */
interface Build {
  module: string;
  connect: typeof connect;
  /** Turns a call of `./auth` into one of this build's executable. */
  call(call: Call): Call;
}

/** A workload that a build has restored into a schema of its own. */
interface Restored extends Workload {
  build: Build;
  url: string;
  restoreCost: Cost;
}

/** The workloads of 1,000, 100,000 and 1,000,000 users. */
interface Sizes {
  small: Restored;
  large: Restored;
  huge: Restored;
  /** BASE's, if there is one. */
  base: { small: Restored; large: Restored } | undefined;
}

/** As much of `pg.Pool` as is used. */
interface OwnPool extends Pool {
  query(text: string, values?: unknown[]): Promise<unknown>;
  end(): Promise<void>;
}

type Row = string[];

const ROUNDS = 501;
const CALL_ROUNDS = 41;
/** How many watchers are started, and how many revocations each one sees. */
const SERIES = 11;
const REVOCATIONS = 201;
const CLIENT = `${import.meta.dirname}/../programs/database_client.ts`;
const OWN: Build = {
  module: import.meta.resolve("../../../lib/postgres/mod.ts"),
  connect,
  call: (call) => call,
};

/** Writes, checks, commands, and how soon a change is seen. */
export async function postgres(workloads: Workloads): Promise<void> {
  const { database } = workloads.settings;
  if (!database) return console.log("\nPostgreSQL is not installed");
  const pool: OwnPool = new pg.Pool({ connectionString: database });
  try {
    const sizes = await restoreAll(workloads);
    await pool.query("CHECKPOINT");
    const loadRows = loading(workloads, sizes);
    const commandRows = commands(workloads, sizes);
    table(["PostgreSQL", "Reference", "Measured", "Ratio"], [
      await checks(sizes.large),
      ...await writes(workloads, sizes, pool),
      await sharedTransaction(sizes.small, pool),
      ...commandRows,
      ...loadRows,
      await wideRow(database),
    ]);
  } finally {
    await pool.end();
  }
  for (const workload of workloads.given()) roundTrip(workloads, workload);
}

async function restoreAll(workloads: Workloads): Promise<Sizes> {
  const restore = (build: Build, users: number): Restored =>
    restored(workloads, build, workloads.shape(users));
  const own = {
    small: restore(OWN, 1e3),
    large: restore(OWN, 1e5),
    huge: restore(OWN, 1e6),
  };
  const { base } = workloads;
  if (!base) return { ...own, base: undefined };
  const module = base.moduleUrl("lib/postgres/mod.ts");
  // The first release has no database store.
  const library = await import(module).catch(() => undefined);
  if (!library) return { ...own, base: undefined };
  const build = {
    module,
    connect: library.connect,
    call: (call: Call) => base.call(call),
  };
  return {
    ...own,
    base: { small: restore(build, 1e3), large: restore(build, 1e5) },
  };
}

function restored(
  workloads: Workloads,
  build: Build,
  workload: Workload,
): Restored {
  const url = `${workloads.settings.database}?schema=${crypto.randomUUID()}`;
  const restoreCost = costOf(
    build.call(on(url, ["Restore", `${workload.dir}/state.json`])),
  );
  return { ...workload, build, url, restoreCost };
}

/** A call of the executable on a database. */
function on(
  url: string,
  words: string[],
  prints: Call["prints"] = "Success\n",
): Call {
  return { command: ["./auth", "--database", url, ...words], prints };
}

/** The command that starts programs/database_client.ts. */
function client({ build, url }: Restored, ...task: string[]): string[] {
  return [
    Deno.execPath(),
    "run",
    "--no-config",
    "-A",
    CLIENT,
    build.module,
    url,
    ...task,
  ];
}

/** Loading another policy blocks the event loop, so this waits long to go stale. */
function open({ build, url }: Restored): Promise<Auth> {
  return build.connect(url, { maxStaleMs: 60_000 });
}

/** How `connect` and `Restore` grow with the policy. */
function loading(workloads: Workloads, { large, huge, base }: Sizes): Row[] {
  const connecting = (policy: Restored): Call => ({
    command: client(policy, "check"),
    prints: "true\n",
  });
  const contenders = base ? [large, base.large] : [large];
  const [atLarge, ofBase] = inTurns(
    CALL_ROUNDS,
    contenders.map((policy) => () => costOf(connecting(policy))),
  );
  if (base) {
    workloads.base!.record("PostgreSQL: connect at 100,000 users, ms", [
      msOf(ofBase),
      msOf(atLarge),
    ]);
    workloads.base!.record("PostgreSQL: the same, MB", [
      ofBase.map(({ megabytes }) => megabytes),
      atLarge.map(({ megabytes }) => megabytes),
    ]);
  }
  const growth = (name: string, from: Cost, to: Cost): Row[] => [
    comparison(
      `${name} at 1,000,000 users, over 100,000, ms`,
      [from.ms, to.ms],
      12,
    ),
    comparison("The same, MB", [from.megabytes, to.megabytes], 12),
  ];
  return [
    ...growth("connect", medianCost(atLarge), costOf(connecting(huge))),
    ...growth("Restore", large.restoreCost, huge.restoreCost),
  ];
}

/** Whole calls of the executable. */
function commands(workloads: Workloads, { small, huge, base }: Sizes): Row[] {
  const calls: Record<string, (policy: Restored, round: number) => Call> = {
    CanAccess(policy, round) {
      const { command, prints } = canAccess(policy)(round);
      return on(
        policy.url,
        command.slice(command.indexOf("CanAccess")),
        prints,
      );
    },
    SetDomain: ({ url }, round) =>
      on(url, ["SetDomain", `user${round}`, "more"]),
  };
  const policies = base ? [small, huge, base.small] : [small, huge];
  return Object.entries(calls).map(([name, callOf]) => {
    const [atSmall, atHuge, ofBase] = inTurns(
      CALL_ROUNDS,
      policies.map((policy) => (round) =>
        costOf(policy.build.call(callOf(policy, round))).ms
      ),
    );
    if (base) {
      workloads.base!.record(`PostgreSQL: ${name}, ms`, [ofBase, atSmall]);
    }
    return comparisonOfRounds(`${name} at 1,000,000 users, over 1,000, ms`, [
      atSmall,
      atHuge,
    ], 1.3);
  });
}

async function checks(policy: Restored): Promise<Row> {
  await using connected = await open(policy);
  using onFolder = Auth.open(policy.dir);
  using snapshot = onFolder.snapshot();
  const times = inTurns(
    41,
    [snapshot, connected].map((one) => () =>
      ask(one.canAccess.bind(one), policy.questions)
    ),
  );
  return comparison(
    "A check, over a folder's warm snapshot, µs",
    times.map(median),
    3,
  );
}

/** What a write takes, and how soon another process sees it. */
async function writes(
  workloads: Workloads,
  { small, huge, base }: Sizes,
  pool: OwnPool,
): Promise<Row[]> {
  await using stack = new AsyncDisposableStack();
  const bare = stack.adopt(await pool.connect(), (lent) => lent.release());
  await bare.query("CREATE TABLE bare AS SELECT 0 AS n");
  const writers: Auth[] = [];
  for (const policy of base ? [small, huge, base.small] : [small, huge]) {
    writers.push(stack.use(await open(policy)));
  }
  let count = 0;
  const bareTransaction = async (): Promise<void> => {
    for (const text of ["BEGIN", "UPDATE bare SET n = n + 1", "COMMIT"]) {
      await bare.query(text);
    }
  };
  const [floors, atSmall, atHuge, ofBase] = await inAsyncTurns(ROUNDS, [
    () => timed(bareTransaction),
    ...writers.map((writer) => () =>
      timed(() => writer.setDomain(`user${count++ % 1000}`, `more${count}`))
    ),
  ]);

  const watched = [{ policy: small, writer: writers[0] }];
  if (base) watched.push({ policy: base.small, writer: writers[2] });
  const [delays, baseDelays] = await propagation(watched);
  if (base) {
    workloads.base!.record("PostgreSQL: a write, ms", [ofBase, atSmall]);
    workloads.base!.record("PostgreSQL: from update to denial elsewhere, ms", [
      baseDelays,
      delays,
    ]);
  }
  const floor = median(floors);
  const slowest = percentile(delays, 0.99);
  return [
    comparisonOfRounds(
      "A write at 1,000,000 users, over 1,000, ms",
      [atSmall, atHuge],
      1.5,
    ),
    comparisonOfRounds("A write, over a bare transaction, ms", [
      floors,
      atSmall,
    ], 5),
    comparison("From calling update to denial elsewhere, median, ms", [
      floor,
      median(delays),
    ], 5),
    comparison("The same, 99th percentile, ms", [floor, slowest]),
  ];
}

/** For each writer, the milliseconds from each revocation until another process denies. */
async function propagation(
  watched: { policy: Restored; writer: Auth }[],
): Promise<number[][]> {
  const delays = watched.map((): number[] => []);
  for (let series = 0; series < SERIES; series++) {
    await using stack = new AsyncDisposableStack();
    const timers = watched.map(({ policy, writer }) =>
      revocationTimer(stack, policy, writer)
    );
    const times = await inAsyncTurns(REVOCATIONS, timers);
    times.forEach((ofWriter, at) => delays[at].push(...ofWriter));
  }
  return delays;
}

/** Starts a watcher. It keeps a core busy, but only while a revocation is timed. */
function revocationTimer(
  stack: AsyncDisposableStack,
  policy: Restored,
  writer: Auth,
): () => Promise<number> {
  const [program, ...args] = client(policy, "watch");
  const watcher = stack.use(
    new Deno.Command(program, { args, stdin: "piped", stdout: "piped" })
      .spawn(),
  );
  const input = watcher.stdin.getWriter();
  const reports = watcher.stdout.pipeThrough(new TextDecoderStream()).values();
  return async () => {
    await input.write(new TextEncoder().encode("\n"));
    await writer.update((policy) => policy.grant("edit", "user1", "memo"));
    await reports.next();
    const start = now();
    await writer.update((policy) => policy.revoke("edit", "user1", "memo"));
    return Number((await reports.next()).value) - start;
  };
}

/** A new document and its owner: in one transaction, and one after the other. */
async function sharedTransaction(
  policy: Restored,
  pool: OwnPool,
): Promise<Row> {
  await using auth = await open(policy);
  await pool.query("CREATE TABLE documents (id text PRIMARY KEY)");
  const insert = "INSERT INTO documents VALUES ($1)";
  let count = 0;
  const times = await timedInTurns(ROUNDS, [
    async () => {
      const id = `document${count++}`;
      await pool.query(insert, [id]);
      await auth.update((policy) => policy.grant("own", "user1", id));
    },
    () =>
      transaction(auth, pool, async (lent, update) => {
        const id = `document${count++}`;
        await lent.query(insert, [id]);
        update((policy) => policy.grant("own", "user1", id));
      }),
  ]);
  return comparison(
    "transaction, over the same SQL and then an update, ms",
    times,
    1.5,
  );
}

/** All the grants on one object are one row, which each write stores whole. */
async function wideRow(database: string): Promise<Row> {
  await using auth = await connect(`${database}?schema=wide`, {
    maxStaleMs: 60_000,
  });
  await auth.update((policy) => {
    for (let at = 0; at < 50_000; at++) {
      policy.addUser(`user${at}`, null);
      policy.grant("read", `user${at}`, "popular");
    }
  });
  let count = 0;
  const times = await timedInTurns(
    11,
    ["obscure", "popular"].map((object) => () =>
      auth.update((policy) => policy.grant("edit", `user${count++}`, object))
    ),
  );
  return comparison(
    "A grant on an object with 50,000 grants, over one with few, ms",
    times,
  );
}

/** The user's own tables go into a database, pass their checks, and come out again. */
function roundTrip(workloads: Workloads, workload: Workload): void {
  const { url, restoreCost } = restored(workloads, OWN, workload);
  for (const file of workload.checks ?? []) run(on(url, ["Test", file]));
  const backup = workloads.path("backup");
  run(on(url, ["Backup", backup]));
  run({ command: ["cmp", backup, `${workload.dir}/state.json`], prints: "" });
  console.log(
    `\n${workload.name} restores in ${
      round(restoreCost.ms)
    } ms, passes its checks, and backs up as the same bytes`,
  );
}
