/** The parts of the benchmark, under the names that `ONLY` takes. */
import { accounts } from "./parts/accounts.ts";
import { harderCalls, wholeCalls } from "./parts/calls.ts";
import { casbinImport } from "./parts/casbin.ts";
import { chains } from "./parts/chains.ts";
import { afterWrite, liveChecks, patterns } from "./parts/checks.ts";
import { growth } from "./parts/growth.ts";
import { postgres } from "./parts/postgres.ts";
import { rules } from "./parts/rules.ts";
import { runtimes } from "./parts/runtimes.ts";
import { snapshotChecks } from "./parts/snapshot.ts";
import { longHistory, writes } from "./parts/writes.ts";
import { indexedCalls, memory } from "./tenants/indexes.ts";
import { besideSpiceDb, besideSqlite } from "./tenants/peers.ts";
import { scaling } from "./tenants/scaling.ts";
import { service } from "./tenants/service.ts";
import { sharing } from "./tenants/sharing.ts";
import type { Workloads } from "./workloads.ts";

/** A part prints its tables, and throws if it meets a wrong answer. */
type Part = (workloads: Workloads) => void | Promise<void>;

/** In the order of a whole run. */
export const PARTS: Record<string, Part> = {
  calls: wholeCalls,
  harder: harderCalls,
  writes,
  history: longHistory,
  snapshot: snapshotChecks,
  live: liveChecks,
  reload: afterWrite,
  patterns,
  rules,
  accounts,
  growth,
  casbin: casbinImport,
  postgres,
  runtimes,
  chains,
  sharing,
  "lists-sharing": (workloads) => scaling(workloads, "sharing"),
  "lists-types": (workloads) => scaling(workloads, "types"),
  "lists-patterns": (workloads) => scaling(workloads, "patterns"),
  sqlite: besideSqlite,
  spicedb: besideSpiceDb,
  indexes: indexedCalls,
  service,
  memory,
};
