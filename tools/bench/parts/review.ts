/** Dry runs, `Lint` and the history. */
import { Auth } from "../../../lib/mod.ts";
import { type Call, type Cost, race, run } from "../measure.ts";
import { comparison, table } from "../report.ts";
import type { Workload, Workloads } from "../workloads.ts";
import { auth, canAccess, times } from "../workloads.ts";

type Costs = Record<
  "set" | "drySet" | "recorded" | "import" | "dryRestore" | "lint",
  Cost
>;

/** Each against what it stands beside, and at ten times the size. */
export async function review(workloads: Workloads): Promise<void> {
  const [large, huge, ...given] = [
    workloads.shape(1e5),
    workloads.shape(1e6),
    ...workloads.given(),
  ]
    .map((load) => ({ name: load.name, ...costsOf(workloads, load) }));
  const { dir, questions, name } = workloads.shape(1e5);

  const long = workloads.copy(dir);
  using policy = Auth.open(long);
  await policy.startHistory();
  for (let at = 0; at < 5; at++) {
    await policy.update((policy) =>
      times(1e5, (at) => policy.setType(`o${at}`, "passing"))
    );
    await policy.update((policy) => policy.removeType("passing"));
  }
  const both = (callOf: (dir: string, at: number) => Call): number[] =>
    race(41, [dir, long].map((dir) => (at) => callOf(dir, at))).map(({ ms }) =>
      ms
    );

  table(["Reviewing", "Base", "Measured", "Ratio"], [
    comparison("--dry-run SetDomain at 1,000,000, over the real call, ms", [
      huge.set.ms,
      huge.drySet.ms,
    ], 1),
    ...[large, huge].map(({ name, set, recorded }) =>
      comparison(
        `A write with a history, ${name}, ms`,
        [set.ms, recorded.ms],
        1.3,
      )
    ),
    comparison(
      "A write with a million entries, ms",
      both((dir, at) => auth(dir, ["SetType", `o${at}`, "t"])),
      1.3,
    ),
    comparison(
      "A check with a million entries, ms",
      both((dir, at) => canAccess({ name, dir, questions })(at)),
      1.1,
    ),
    ...given.flatMap((costs) => [
      comparison(`--dry-run Restore of ${costs.name}, over its import, ms`, [
        costs.import.ms,
        costs.dryRestore.ms,
      ], 2),
      comparison("The same, MB", [
        costs.import.megabytes,
        costs.dryRestore.megabytes,
      ], 2),
      comparison(`Lint on ${costs.name}, over its import, ms`, [
        costs.import.ms,
        costs.lint.ms,
      ], 2),
    ]),
    ...([
      ["drySet", "--dry-run SetDomain"],
      ["recorded", "A write with a history"],
      ["dryRestore", "--dry-run Restore"],
      ["lint", "Lint"],
    ] as const).map(([key, name]) =>
      comparison(`${name}, ten times the size, ms`, [
        large[key].ms,
        huge[key].ms,
      ], 12)
    ),
    comparison("--dry-run Restore, ten times the size, MB", [
      large.dryRestore.megabytes,
      huge.dryRestore.megabytes,
    ], 12),
  ]);
}

function costsOf(
  workloads: Workloads,
  { dir: original, files, questions }: Workload,
): Costs {
  const [dir, kept] = [workloads.copy(original), workloads.copy(original)];
  run(auth(kept, ["StartHistory"]));
  const { user, object } = questions[0];
  using policy = Auth.open(original);
  using view = policy.snapshot();
  const other = view.listDomains().at(-1)!;
  const [set, drySet, recorded] = race(21, [
    (at) => auth(dir, ["SetDomain", user, `more${at}`]),
    () =>
      auth(
        dir,
        ["--dry-run", "SetDomain", user, other],
        (out) => out.startsWith("change\tSetDomain"),
      ),
    (at) => auth(kept, ["SetDomain", user, `more${at}`]),
  ]);

  const backup = workloads.path("backup");
  const right = ["new", view.userInfo(user)[0], view.objectInfo(object)[0]];
  run(auth(dir, ["Backup", backup]));
  run(auth(dir, ["AddAccess", ...right]));
  const [imported, dryRestore, lint] = race(3, [
    () => auth(workloads.fresh(), ["Import", "csv", ...files]),
    () =>
      auth(
        dir,
        ["--dry-run", "Restore", backup],
        (out) => out.includes(`loses\t${user}\tnew`),
      ),
    () => auth(dir, ["Lint"], (out) => out.includes("idle-domain\tmore1\t")),
  ]);
  for (const copy of [dir, kept, backup]) {
    Deno.removeSync(copy, { recursive: true });
  }
  return { set, drySet, recorded, import: imported, dryRestore, lint };
}
