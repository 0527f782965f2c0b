/** What grants, denials and ends cost. */
import { Auth } from "../../../lib/mod.ts";
import { checkEntry, contest, type Entry } from "../contest.ts";
import { libraries, live, snapshotOf } from "../contest.ts";
import { warmChecks } from "../measure.ts";
import { comparison, comparisonOfRounds, table } from "../report.ts";
import { auth, tenth, times, type Workloads } from "../workloads.ts";
import { LIVE_PASSES } from "./checks.ts";

/** 100,000 users, with a million grants, 1,000 denials and a tenth ending. */
export async function rules(workloads: Workloads): Promise<void> {
  const plain = workloads.shape(1e5);
  const name = "a million grants";
  const dir = workloads.imported([...plain.files, ...ruleTables(workloads)]);
  const calls = contest(workloads, 31, [
    checkEntry(plain),
    checkEntry({ ...plain, name, dir }),
  ]).map(({ ms }) => ms);

  const builds = [{ Auth, dir: plain.dir }, ...await libraries(workloads, dir)];
  const warm = (
    row: string,
    checker: typeof live,
    passes?: number,
  ): string[] => {
    const [without, own, base] = warmChecks(
      builds.map((build) => checker(build, plain.questions)),
      passes,
    );
    workloads.base?.record(`${row}, ${name}, µs`, [base, own], 1.1);
    return comparisonOfRounds(
      `${row}, over one without, µs`,
      [without, own],
      2,
    );
  };
  const checkRows = [
    warm("A snapshot's check", snapshotOf),
    warm("Auth.canAccess", live, LIVE_PASSES),
  ];

  const write = (words: (round: number) => string[]): Entry => ({
    name: `${words(0)[0]}, ${name}`,
    dir,
    call: (dir, round) => auth(dir, words(round)),
  });
  const [set, user, object] = contest(workloads, 9, [
    write((round) => ["SetDomain", `user${round}`, "more"]),
    write((round) => ["RemoveUser", `user${50_000 + round}`]),
    write((round) => ["RemoveObject", `data${round}`]),
  ]).map(({ ms }) => ms);
  table(["Grants, denials and ends", "Reference", "Measured", "Ratio"], [
    comparison("A whole CanAccess, over one without, ms", calls, 1.15),
    ...checkRows,
    comparison("RemoveUser, over SetDomain, ms", [set, user], 3),
    comparison("RemoveObject, over SetDomain, ms", [set, object], 3),
  ]);
}

function ruleTables(workloads: Workloads): string[] {
  const grant = (at: number): string => {
    // A tenth of the grants are on the objects that are asked about.
    const object = at < 1e5 ? `data${at % 1000}` : `file${at}`;
    return `edit,user${at % 1e5},${object},allow`;
  };
  const membership = (at: number): string =>
    `user${at * 10},group${tenth(at * 10)},${30 + at}d`;
  return [
    workloads.write("grants.csv", [
      "operation,user,object,effect",
      ...times(1e6, grant),
    ]),
    workloads.write("denials.csv", [
      "operation,domain,type,effect",
      ...times(1000, (at) => `edit,group${at * 10},type${at},deny`),
    ]),
    workloads.write("ends.csv", [
      "user,domain,until",
      ...times(1e4, membership),
    ]),
  ];
}
