/** Checks and lists of tenants, beside SQLite and SpiceDB. */
import type { Auth } from "../../../lib/mod.ts";
import {
  ask,
  inAsyncTurns,
  median,
  type Question,
  requireEqual,
} from "../measure.ts";
import { SqliteTenants } from "../peers/sqlite.ts";
import { comparison, round, table } from "../report.ts";
import type { Workloads } from "../workloads.ts";
import { afterWrite } from "./changes.ts";
import { readableObjects, timeQuery } from "./lists.ts";
import { type StoreName, Tenants } from "./policies.ts";
import type { Style, Tenant } from "./tenant.ts";

/** A peer's `whichObjects`. */
interface Lister {
  whichObjects(operation: string, user: string): string[] | Promise<string[]>;
}

/** One user's list in each style, beside one recursive query. */
export async function besideSqlite(workloads: Workloads): Promise<void> {
  const styles: Style[] = ["sharing", "types", "patterns"];
  using sqlite = new SqliteTenants(workloads.settings.tenants);
  const rows: string[][] = [];
  for (const style of styles) {
    const tenants = new Tenants(workloads, style);
    await using auth = await tenants.open(serviceStore(tenants));
    const times = await raceLists(301, tenants, sqlite, auth);
    rows.push(comparison(`With ${style}`, times, 1));
  }
  table(["whichObjects", "SQLite, ms", "auth, ms", "Ratio"], rows);
}

/**
 * SpiceDB's in-memory datastore slows down as it fills, so it holds only the two
 * tenants that are asked about. `auth` holds them all.
 */
export async function besideSpiceDb(workloads: Workloads): Promise<void> {
  // It loads a native library, which the other parts do without.
  const { SpiceDbTenants } = await import("../peers/spicedb.ts");
  const tenants = new Tenants(workloads, "sharing", 2);
  const all = new Tenants(workloads, "sharing");
  using spiceDb = await SpiceDbTenants.start(tenants.count);
  await using auth = await all.open(serviceStore(all));

  const batch = (round: number): Question[] =>
    tenants.questions.slice(round * 100, (round + 1) * 100);
  const checks = await inAsyncTurns(7, [
    async (round) => {
      const questions = batch(round);
      const start = performance.now();
      for (const question of questions) {
        const allowed = await spiceDb.canAccess(question);
        requireEqual(allowed, question.allowed, "SpiceDB's check");
      }
      return (performance.now() - start) * 1000 / questions.length;
    },
    (round) => Promise.resolve(ask(auth.canAccess.bind(auth), batch(round))),
  ]);
  const lists = await raceLists(21, tenants, spiceDb, auth);
  table([
    "Beside SpiceDB and its round trip",
    "SpiceDB, 2 tenants",
    `auth, ${all.name}`,
  ], [
    ["A check, µs", ...checks.map(median).map(round)],
    ["One user's objects, ms", ...lists.map(round)],
  ]);
}

/** A connected `Auth`, or one in memory where PostgreSQL is not installed. */
function serviceStore({ stores }: Tenants): StoreName {
  return stores.includes("PostgreSQL") ? "PostgreSQL" : "In memory";
}

/** The peer's median, and that of `auth` straight after a write. */
async function raceLists(
  rounds: number,
  tenants: Tenants,
  peer: Lister,
  auth: Auth,
): Promise<number[]> {
  const samples = await inAsyncTurns(rounds, [
    (round) => timePeer(peer, tenants.tenant(round)),
    (round) => {
      const tenant = tenants.tenant(round);
      const query = readableObjects(tenant, tenants.style);
      return afterWrite(auth, tenant, () => timeQuery(auth, query));
    },
  ]);
  return samples.map(median);
}

async function timePeer(peer: Lister, tenant: Tenant): Promise<number> {
  const start = performance.now();
  const objects = await peer.whichObjects("read", tenant.users[6]);
  const ms = performance.now() - start;
  requireEqual(objects, tenant.objects("sharing"), "the peer's list");
  return ms;
}
