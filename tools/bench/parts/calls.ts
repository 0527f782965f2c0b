/** Whole calls of the built executable, against an empty Deno and the release. */
import { type Call, race, run } from "../measure.ts";
import { ratio, round, table } from "../report.ts";
import { auth, canAccess, times, type Workloads } from "../workloads.ts";

const ROUNDS = 101;

/** What a call adds to the start of Deno, now and in the first release. */
export function wholeCalls(workloads: Workloads): void {
  const empty = program(workloads, []);
  const shapes = [1e3, 1e5, 1e6].map((users) => workloads.shape(users));
  const row = (
    name: string,
    callOf: (round: number) => Call,
    most: number,
    rounds: number = ROUNDS,
  ): string[] => {
    const [base, old, own] = race(rounds, [
      () => empty,
      (at) => workloads.released(callOf(at)),
      callOf,
    ]);
    return [
      name,
      ...[base.ms, old.ms - base.ms, own.ms - base.ms].map(round),
      ratio((own.ms - base.ms) / (old.ms - base.ms), most),
      ratio(own.ms / base.ms),
      ratio(own.megabytes / base.megabytes),
    ];
  };
  const { dir } = shapes[1];
  const domainInfo = (at: number): Call => {
    const group = 1 + at * 97;
    const users = times(10, (digit) => `user${group}${digit}\n`).join("");
    return auth(dir, ["DomainInfo", `group${group}`], users);
  };
  let added = 0;
  const setDomain = (): Call =>
    auth(dir, ["SetDomain", "user1", `more${added++}`]);
  table([
    "Whole call",
    "Empty, ms",
    "Release adds",
    "auth adds",
    "Of release's",
    "Over empty",
    "Peak memory",
  ], [
    ...[...shapes, ...workloads.given()].map((load) =>
      row(`CanAccess, ${load.name}`, canAccess(load), 0.67)
    ),
    row("DomainInfo, 100,000 users", domainInfo, 1),
    row("SetDomain, 100,000 users", setDomain, 1),
  ]);
}

/** A write, against a Deno program that copies the file and syncs the copy. */
export function writes(workloads: Workloads): void {
  const copier = program(workloads, [
    "Deno.copyFileSync(...Deno.args);",
    "Deno.openSync(Deno.args[1]).syncSync();",
  ]);
  const copy = workloads.path("copy");
  const rows = [1e5, 1e6].map((users) => {
    const { name, dir, questions } = workloads.shape(users);
    const [base, own] = race(41, [
      () => ({
        ...copier,
        command: [...copier.command, `${dir}/state.json`, copy],
      }),
      (at) => auth(dir, ["SetDomain", questions[at].user, `new${at}`]),
    ]);
    run(auth(dir, ["DomainInfo", "new41"], `${questions[41].user}\n`));
    return [name, round(base.ms), round(own.ms), ratio(own.ms / base.ms, 1.3)];
  });
  table(["SetDomain", "Start, copy, sync, ms", "auth, ms", "Ratio"], rows);
}

/** `CanAccess` among many patterns, and where there can be no index. */
export function harderCalls(workloads: Workloads): void {
  const plain = workloads.shape(1e5);
  const patterned = workloads.imported([
    ...plain.files,
    workloads.write("patterns.csv", [
      "pattern,type",
      ...times(1e5, (at) => `projects/${at}/**/*.md,type${at % 1000}`),
    ]),
  ]);
  const [none, many] = race(ROUNDS, [
    canAccess(plain),
    (at) =>
      auth(patterned, [
        "CanAccess",
        "read",
        `user${at * 100}`,
        `projects/${51_000 + at}/a/b.md`,
      ]),
  ]);

  // A folder in its place keeps even root from restoring the index.
  const dir = workloads.copy(plain.dir);
  Deno.mkdirSync(`${dir}/state.json.index`);
  const check = canAccess({ ...plain, dir });
  const [old, own] = race(21, [(at) => workloads.released(check(at)), check]);
  table(["CanAccess, 100,000 users", "Base, ms", "auth, ms", "Ratio"], [
    [
      "100,000 patterns, over none",
      round(none.ms),
      round(many.ms),
      ratio(many.ms / none.ms, 1.3),
    ],
    [
      "No index, over the release",
      round(old.ms),
      round(own.ms),
      ratio(own.ms / old.ms, 0.25),
    ],
  ]);
}

/** Compiled if auth is; else Deno itself, with no launcher before it. */
function program(workloads: Workloads, lines: string[]): Call {
  const deno = Deno.execPath();
  const bare = [
    "--no-config",
    "--no-lock",
    "-RW",
    workloads.write("program.js", lines),
  ];
  if (!Deno.readTextFileSync(".build/route").includes("deno compile")) {
    return { command: [deno, "run", ...bare], prints: "" };
  }
  const compiled = workloads.path("program");
  run({
    command: [deno, "compile", "-q", "-o", compiled, ...bare],
    prints: "",
  });
  return { command: [compiled], prints: "" };
}
