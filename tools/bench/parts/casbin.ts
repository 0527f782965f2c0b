/** `Import casbin`, beside a process in which casbin loads the same files. */
import { type Call, inTurns, median, run } from "../measure.ts";
import { casbinModel } from "../peers/engines.ts";
import { ratio, round, table } from "../report.ts";
import { auth, tenth, times, type Workloads } from "../workloads.ts";

/** Once with many users, and once with many patterns. */
export function casbinImport(workloads: Workloads): void {
  const compare = (
    objects: string,
    lines: string[],
    object: string,
  ): string[] => {
    const files = [
      workloads.write("model.conf", casbinModel(["g"], objects)),
      workloads.write("policy.csv", lines),
    ];
    const load: Call = {
      command: [
        ...["tools/deno.sh", "run", "--allow-all", "-q"],
        `${import.meta.dirname}/../peers/casbin_load.ts`,
        ...[...files, "user501", object, "read"],
      ],
      prints: "true\n",
    };
    const [theirs, ours] = inTurns(5, [
      () => parseFloat(run(load).err),
      () => {
        const dir = workloads.path("state");
        const { ms } = run(auth(dir, ["Import", "casbin", ...files]));
        run(auth(dir, ["CanAccess", "read", "user501", object]));
        return ms;
      },
    ]).map(median);
    return [round(theirs), round(ours), ratio(ours / theirs, 1)];
  };
  const members = (count: number): string[] =>
    times(count, (i) => `g, user${i}, group${tenth(i)}`);

  const users = compare("r.obj == p.obj", [
    ...times(1e4, (j) => `p, group${j}, data${tenth(j)}, read`),
    ...members(1e5),
  ], "data5");
  const ends = [":id", "*", ":id/items/:item"];
  const patterns = compare("keyMatch2(r.obj, p.obj)", [
    ...times(1e5, (j) => `p, group${j % 100}, /api/${j}/${ends[j % 3]}, read`),
    ...members(1e3),
  ], "/api/50/7/items/8");
  table(["Import casbin", "casbin loads, ms", "auth imports, ms", "Ratio"], [
    ["100,000 users", ...users],
    ["100,000 patterned rows", ...patterns],
  ]);
}
