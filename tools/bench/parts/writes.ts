/** Whole calls that write, with and without a history, and their dry run. */
import { Auth } from "../../../lib/mod.ts";
import { bareProgram, checkEntry, contest, type Entry } from "../contest.ts";
import { run } from "../measure.ts";
import { comparison, table } from "../report.ts";
import { auth, type Workloads } from "../workloads.ts";

/** A write, beside a Deno program that copies the file and syncs the copy. */
export function writes(workloads: Workloads): void {
  const copier = bareProgram(workloads, [
    "Deno.copyFileSync(...Deno.args);",
    "Deno.openSync(Deno.args[1]).syncSync();",
  ]);
  const copy = workloads.path("copy");
  const sizes = [{ users: 1e5, rounds: 21 }, { users: 1e6, rounds: 7 }];
  const rows = sizes.flatMap(({ users, rounds }) => {
    const { name, dir } = workloads.shape(users);
    const recording = workloads.copy(dir);
    run(auth(recording, ["StartHistory"]));
    const dryRun: Entry = {
      name: `--dry-run SetDomain, ${name}`,
      dir,
      call: (dir) =>
        auth(
          dir,
          ["--dry-run", "SetDomain", "user1", "group99"],
          (lines) => lines.includes("gains\tuser1\tread\tdata9"),
        ),
    };
    const entries = [
      setDomain(name, dir),
      setDomain(`${name}, with a history`, recording),
      dryRun,
    ];
    const [plain, recorded, dry, floor] = contest(workloads, rounds, entries, [
      () => ({ command: [...copier, `${dir}/state.json`, copy], prints: "" }),
    ]).map(({ ms }) => ms);
    const written = workloads.copyFor("own", dir);
    run(auth(written, ["DomainInfo", `new${rounds}`], `user${rounds}\n`));
    return [
      comparison(`${name}, over a copy and a sync`, [floor, plain], 1.3),
      comparison("With a history, over none", [plain, recorded], 1.3),
      comparison("Its dry run, over the real call", [plain, dry], 1),
    ];
  });
  table(["SetDomain", "Reference, ms", "Measured, ms", "Ratio"], rows);
}

/** A write and a check beside a history of a million entries, and beside none. */
export async function longHistory(workloads: Workloads): Promise<void> {
  const plain = workloads.shape(1e5);
  const dir = workloads.copy(plain.dir);
  using writer = Auth.open(dir);
  await writer.startHistory();
  for (let batch = 0; batch < 5; batch++) {
    await writer.update((policy) => {
      for (let at = 0; at < 1e5; at++) policy.setType(`o${at}`, "passing");
    });
    await writer.update((policy) => policy.removeType("passing"));
  }
  const name = "a million entries";
  const costs = contest(workloads, 21, [
    setDomain(plain.name, plain.dir),
    setDomain(name, dir),
    checkEntry(plain),
    checkEntry({ ...plain, name, dir }),
  ]).map(({ ms }) => ms);
  table(["A history", "None, ms", "A million entries, ms", "Ratio"], [
    comparison("SetDomain", costs.slice(0, 2), 1.3),
    comparison("CanAccess", costs.slice(2), 1.1),
  ]);
}

function setDomain(name: string, dir: string): Entry {
  return {
    name: `SetDomain, ${name}`,
    dir,
    call: (dir, round) =>
      auth(dir, ["SetDomain", `user${round}`, `new${round}`]),
  };
}
