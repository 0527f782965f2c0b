/** The commands that go through a whole policy, and the lists that need not. */
import { Auth } from "../../../lib/mod.ts";
import { contest, type Entry } from "../contest.ts";
import { type Cost, costOf, run } from "../measure.ts";
import { ratio, round, table } from "../report.ts";
import { auth, times, type Workload, type Workloads } from "../workloads.ts";

const ROUNDS = 3;
const LIST_ROUNDS = 101;
/** The most that ten times the size may cost. */
const MOST_GROWTH = 12;

/** Each command at 100,000 users and at ten times as many. */
export function growth(workloads: Workloads): void {
  const large = workloads.shape(1e5);
  const huge = workloads.shape(1e6);
  const wholeEntries = (load: Workload): Entry[] => [
    ...exports(workloads, load),
    ...reviews(workloads, load),
  ];
  const entries = [importCsv(workloads, large), ...wholeEntries(large)];
  const largeCosts = contest(workloads, ROUNDS, entries);
  // These take many seconds each, so they run once, and BASE sits them out.
  const hugeCosts = [
    huge.importCost,
    ...wholeEntries(huge).map(({ dir, call }) => costOf(call(dir!, 0))),
  ];
  const largeLists = lists(large);
  const listCosts = contest(workloads, LIST_ROUNDS, [
    ...largeLists,
    ...lists(huge),
  ]);
  entries.push(...largeLists);
  largeCosts.push(...listCosts.slice(0, largeLists.length));
  hugeCosts.push(...listCosts.slice(largeLists.length));
  table(
    ["Ten times the size", large.name, huge.name, "Time", "Peak memory"],
    entries.map(({ name }, at) => [
      name.replace(`, ${large.name}`, ""),
      show(largeCosts[at]),
      show(hugeCosts[at]),
      ratio(hugeCosts[at].ms / largeCosts[at].ms, MOST_GROWTH),
      ratio(hugeCosts[at].megabytes / largeCosts[at].megabytes, MOST_GROWTH),
    ]),
  );
  for (const load of workloads.given()) reviewGiven(workloads, load);
}

/** A dry run and `Lint` of the user's own tables, beside importing them. */
function reviewGiven(workloads: Workloads, load: Workload): void {
  const entries = [importCsv(workloads, load), ...reviews(workloads, load)];
  const costs = contest(workloads, 1, entries);
  const [imported] = costs;
  table(
    ["Given tables", "Measured", "Time over import", "Memory over import"],
    costs.map((cost, at) => [
      entries[at].name,
      show(cost),
      ratio(cost.ms / imported.ms, 2),
      ratio(cost.megabytes / imported.megabytes, 2),
    ]),
  );
}

function show({ ms, megabytes }: Cost): string {
  return `${round(ms)} ms, ${round(megabytes)} MB`;
}

function importCsv(workloads: Workloads, { name, files }: Workload): Entry {
  return {
    name: `Import csv, ${name}`,
    call: () => auth(workloads.fresh(), ["Import", "csv", ...files]),
  };
}

function exports(workloads: Workloads, { name, dir }: Workload): Entry[] {
  return [{
    name: `Export csv, ${name}`,
    dir,
    call: (dir) =>
      auth(dir, ["--with-hashes", "Export", "csv", workloads.fresh()]),
  }, {
    name: `Export spicedb, ${name}`,
    dir,
    call: (dir) =>
      auth(
        dir,
        ["Export", "spicedb"],
        (yaml) => yaml.includes("#member@user:user99999\n"),
      ),
  }];
}

/** A dry `Restore` that takes one right away, and a `Lint` with a finding. */
function reviews(workloads: Workloads, load: Workload): Entry[] {
  const { user, object } = load.questions[0];
  using original = Auth.open(load.dir);
  using view = original.snapshot();
  const [domain] = view.userInfo(user);
  const [type] = view.objectInfo(object);
  const dir = workloads.copy(load.dir);
  run(auth(dir, ["AddAccess", "new", domain, type]));
  run(auth(dir, ["SetDomain", user, "idle"]));
  return [{
    name: `--dry-run Restore, ${load.name}`,
    dir,
    call: (dir) =>
      auth(
        dir,
        ["--dry-run", "Restore", `${load.dir}/state.json`],
        (lines) => lines.includes(`loses\t${user}\tnew`),
      ),
  }, {
    name: `Lint, ${load.name}`,
    dir,
    call: (dir) =>
      auth(dir, ["Lint"], (lines) => lines.includes("idle-domain\tidle\t")),
  }];
}

function lists({ name, dir }: Workload): Entry[] {
  const list = (words: string[], prints: string): Entry => ({
    name: `${words[0]}, ${name}`,
    dir,
    call: (dir) => auth(dir, words, prints),
  });
  const readers = times(100, (at) => `user${500 + at}\n`).join("");
  return [
    list(["WhichUsers", "read", "data5"], readers),
    list(["WhichObjects", "read", "user501"], "data5\n"),
    list(["WhichOperations", "user501", "data5"], "read\n"),
  ];
}
