/** Whole calls of the built executable that only read. */
import { bareProgram, checkEntry, contest, type Entry } from "../contest.ts";
import { comparison, ratio, round, table } from "../report.ts";
import { auth, times, type Workloads } from "../workloads.ts";

/** What a call adds to the start of an empty Deno program. */
export function wholeCalls(workloads: Workloads): void {
  const shapes = [1e3, 1e5, 1e6].map((users) => workloads.shape(users));
  const { name, dir } = shapes[1];
  const domainInfo: Entry = {
    name: `DomainInfo, ${name}`,
    dir,
    call(dir, round) {
      const group = 1 + round * 97;
      const users = times(10, (digit) => `user${group}${digit}\n`).join("");
      return auth(dir, ["DomainInfo", `group${group}`], users);
    },
  };
  const explain: Entry = {
    name: `Explain, ${name}`,
    dir,
    call: (dir, round) =>
      auth(
        dir,
        ["Explain", "read", `user${round * 100}`, `data${round}`],
        (chain) => chain.includes(`type${round}`),
      ),
  };
  const entries = [
    ...[...shapes, ...workloads.given()].map(checkEntry),
    domainInfo,
    explain,
  ];
  const command = bareProgram(workloads, []);
  const costs = contest(workloads, 51, entries, [
    () => ({ command, prints: "" }),
  ]);
  const empty = costs.pop()!;
  const { ms, baseMs = NaN } = costs[1];
  workloads.base?.record(`What CanAccess adds to an empty Deno, ${name}, ms`, [
    [baseMs - empty.ms],
    [ms - empty.ms],
  ], 1.1);
  table(
    ["Whole call", "ms", "Adds, ms", "Time over empty", "Memory over empty"],
    [
      ["An empty Deno program", round(empty.ms), "", "", ""],
      ...costs.map(({ ms, megabytes }, at) => [
        entries[at].name,
        round(ms),
        round(ms - empty.ms),
        ratio(ms / empty.ms),
        ratio(megabytes / empty.megabytes),
      ]),
    ],
  );
}

/** `CanAccess` among many patterns, and where there can be no index. */
export function harderCalls(workloads: Workloads): void {
  const plain = workloads.shape(1e5);
  const patterns = workloads.write("patterns.csv", [
    "pattern,type",
    ...times(1e5, (at) => `projects/${at}/**/*.md,type${at % 1000}`),
  ]);
  const amongPatterns: Entry = {
    name: "CanAccess, 100,000 patterns",
    dir: workloads.imported([...plain.files, patterns]),
    call(dir, round) {
      const object = `projects/${51_000 + round}/a/b.md`;
      return auth(dir, ["CanAccess", "read", `user${round * 100}`, object]);
    },
  };
  const [usual, patterned] = contest(workloads, 31, [
    checkEntry(plain),
    amongPatterns,
  ]);

  // A folder in the index's place keeps even root from restoring it.
  const dir = workloads.copy(plain.dir);
  Deno.removeSync(`${dir}/state.json.index`);
  Deno.mkdirSync(`${dir}/state.json.index`);
  const [unindexed] = contest(workloads, 7, [
    checkEntry({ ...plain, name: "no index", dir }),
  ]);
  table(["CanAccess, 100,000 users", "Usually, ms", "Here, ms", "Ratio"], [
    comparison("With as many patterns", [usual.ms, patterned.ms], 1.3),
    comparison("Without an index", [usual.ms, unindexed.ms]),
  ]);
}
