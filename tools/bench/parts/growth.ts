/** The commands that go through a whole policy. */
import { type Call, race, run } from "../measure.ts";
import { ratio, round, table } from "../report.ts";
import { auth, times, type Workloads } from "../workloads.ts";

const ROUNDS = 3;

/** Each command at 100,000 users and at ten times as many. */
export function growth(workloads: Workloads): void {
  const members = times(100, (at) => `user${500 + at}\n`).join("");
  const scratch = workloads.path("scratch");
  const fresh = (): string => {
    run({ command: ["rm", "-rf", scratch], prints: "" });
    return scratch;
  };
  const calls: Record<string, (dir: string, users: number) => Call> = {
    "Import csv": (_, users) =>
      auth(fresh(), ["Import", "csv", ...workloads.shape(users).files]),
    "Export csv": (dir) =>
      auth(dir, ["--with-hashes", "Export", "csv", fresh()]),
    "Export spicedb": (dir, users) =>
      auth(
        dir,
        ["Export", "spicedb"],
        (yaml) => yaml.includes(`#member@user:user${users - 1}\n`),
      ),
    WhichUsers: (dir) => auth(dir, ["WhichUsers", "read", "data5"], members),
    WhichObjects: (dir) =>
      auth(dir, ["WhichObjects", "read", "user501"], "data5\n"),
    WhichOperations: (dir) =>
      auth(
        dir,
        ["WhichOperations", "user501", "data5"],
        (list) => list.endsWith("read\n"),
      ),
  };
  const rows = Object.entries(calls).map(([name, callOf]) => {
    const [large, huge] = race(
      ROUNDS,
      [1e5, 1e6].map((users) => () =>
        callOf(workloads.shape(users).dir, users)
      ),
    );
    return [
      name,
      ...[large, huge].map((c) =>
        `${round(c.ms)} ms, ${round(c.megabytes)} MB`
      ),
      ratio(huge.ms / large.ms, 12),
      ratio(huge.megabytes / large.megabytes, 12),
    ];
  });
  table(["Growth", "100,000 users", "1,000,000", "Time", "Peak memory"], rows);

  for (const { name, files } of workloads.given()) {
    const [{ ms, megabytes }] = race(ROUNDS, [
      () => auth(fresh(), ["Import", "csv", ...files]),
    ]);
    table(["Import csv", "ms", "MB"], [[name, round(ms), round(megabytes)]]);
  }
}
