/** What grants, denials and ends cost. */
import { Auth } from "../../../lib/mod.ts";
import { ask, inTurns, median, race } from "../measure.ts";
import { comparison, table } from "../report.ts";
import { auth, canAccess, tenth, times, type Workloads } from "../workloads.ts";

/** 100,000 users, with a million grants, 1,000 denials and a tenth ending. */
export function rules(workloads: Workloads): void {
  const plain = workloads.shape(1e5);
  const dir = workloads.imported([
    ...plain.files,
    // A tenth of them are on the objects that are asked about.
    workloads.write("grants.csv", [
      "operation,user,object,effect",
      ...times(
        1e6,
        (at) =>
          `edit,user${at % 1e5},${
            at < 1e5 ? `data${at % 1000}` : `file${at}`
          },allow`,
      ),
    ]),
    workloads.write("denials.csv", [
      "operation,domain,type,effect",
      ...times(1000, (at) => `edit,group${at * 10},type${at},deny`),
    ]),
    workloads.write("ends.csv", [
      "user,domain,until",
      ...times(
        1e4,
        (at) => `user${at * 10},group${tenth(at * 10)},${30 + at}d`,
      ),
    ]),
  ]);
  const calls = race(101, [canAccess(plain), canAccess({ ...plain, dir })]).map(
    ({ ms }) => ms,
  );

  using stack = new DisposableStack();
  const policies = [plain.dir, dir].map((dir) => stack.use(Auth.open(dir)));
  const warm = (checkers: Pick<Auth, "canAccess">[]): number[] =>
    inTurns(
      41,
      checkers.map((one) => () =>
        ask(one.canAccess.bind(one), plain.questions)
      ),
    ).map(median);
  const snapshots = warm(
    policies.map((policy) => stack.use(policy.snapshot())),
  );
  const live = warm(policies);
  stack.dispose();

  const [set, user, object] = race(21, [
    (at) => auth(dir, ["SetDomain", `user${at}`, "more"]),
    (at) => auth(dir, ["RemoveUser", `user${50_000 + at}`]),
    (at) => auth(dir, ["RemoveObject", `data${at}`]),
  ]).map(({ ms }) => ms);
  table(["With the new rules", "Base", "Measured", "Ratio"], [
    comparison("A whole CanAccess, over one without, ms", calls, 1.15),
    comparison("A snapshot's check, over one without, µs", snapshots, 2),
    comparison("Auth.canAccess, over one without, µs", live, 2),
    comparison("RemoveUser, over SetDomain, ms", [set, user], 3),
    comparison("RemoveObject, over SetDomain, ms", [set, object], 3),
  ]);
}
