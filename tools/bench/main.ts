/**
 * `make bench`: ratios, measured side by side in one run. Every answer that is
 * timed is checked. docs/performance.md describes the method.
 */
import { accounts } from "./parts/accounts.ts";
import { harderCalls, wholeCalls, writes } from "./parts/calls.ts";
import { casbinImport } from "./parts/casbin.ts";
import {
  afterWrite,
  liveChecks,
  patterns,
  snapshotChecks,
} from "./parts/checks.ts";
import { growth } from "./parts/growth.ts";
import { postgres } from "./parts/postgres.ts";
import { review } from "./parts/review.ts";
import { rules } from "./parts/rules.ts";
import { Workloads } from "./workloads.ts";

const PARTS = {
  calls: wholeCalls,
  writes,
  harder: harderCalls,
  snapshot: snapshotChecks,
  live: liveChecks,
  reload: afterWrite,
  patterns,
  casbin: casbinImport,
  growth,
  rules,
  accounts,
  review,
  postgres,
};

const [tables, only] = Deno.args;
const chosen = Object.entries(PARTS).filter(([name]) =>
  !only || only.split(",").includes(name)
);
if (chosen.length === 0) {
  console.error(`Error: ONLY takes ${Object.keys(PARTS).join(",")}`);
  Deno.exit(2);
}

console.log(
  `Deno ${Deno.version.deno} on ${Deno.build.target}, ` +
    `${navigator.hardwareConcurrency} cores; ` +
    `built ${Deno.readTextFileSync(".build/route").trim()}`,
);
using workloads = new Workloads(tables);
for (const [, part] of chosen) await part(workloads);
