/** `Import casbin`, beside a process in which casbin loads the same files. */
import { existsSync } from "node:fs";
import { contest } from "../contest.ts";
import { run } from "../measure.ts";
import { casbinModel } from "../peers/engines.ts";
import { comparison, table } from "../report.ts";
import { auth, tenth, times, type Workloads } from "../workloads.ts";

/** A Casbin policy in which user501 may read the object. */
interface Source {
  name: string;
  /** The part of the matcher that compares objects. */
  matcher: string;
  rows: string[];
  object: string;
}

/** Once with many users, and once with many patterns. */
export function casbinImport(workloads: Workloads): void {
  const members = (count: number): string[] =>
    times(count, (at) => `g, user${at}, group${tenth(at)}`);
  const endings = [":id", "*", ":id/items/:item"];
  const sources: Source[] = [{
    name: "100,000 users",
    matcher: "r.obj == p.obj",
    rows: [
      ...times(1e4, (at) => `p, group${at}, data${tenth(at)}, read`),
      ...members(1e5),
    ],
    object: "data5",
  }, {
    name: "100,000 keyMatch2 rows",
    matcher: "keyMatch2(r.obj, p.obj)",
    rows: [
      ...times(
        1e5,
        (at) => `p, group${at % 100}, /api/${at}/${endings[at % 3]}, read`,
      ),
      ...members(1e3),
    ],
    object: "/api/50/7/items/8",
  }];
  table(
    ["Import casbin", "casbin loads, ms", "auth imports, ms", "Ratio"],
    sources.map((source) => compare(workloads, source)),
  );
}

/** Both take seconds, so each is timed once, unless there is a BASE. */
function compare(
  workloads: Workloads,
  { name, matcher, rows, object }: Source,
): string[] {
  const files = [
    workloads.write("model.conf", casbinModel(["g"], matcher)),
    workloads.write("policy.csv", rows),
  ];
  const loaded = run({
    command: [
      ...["tools/deno.sh", "run", "--allow-all", "-q"],
      `${import.meta.dirname}/../peers/casbin_load.ts`,
      ...[...files, "user501", object, "read"],
    ],
    prints: "true\n",
  });
  const dirs: string[] = [];
  const [imported] = contest(workloads, 1, [{
    name: `Import casbin, ${name}`,
    call() {
      const dir = workloads.path("state");
      dirs.push(dir);
      return auth(dir, ["Import", "casbin", ...files]);
    },
  }]);
  // BASE may lack the command, and then its folder is not there.
  for (const dir of dirs.filter((dir) => existsSync(dir))) {
    run(auth(dir, ["CanAccess", "read", "user501", object]));
  }
  return comparison(name, [parseFloat(loaded.err), imported.ms], 1);
}
