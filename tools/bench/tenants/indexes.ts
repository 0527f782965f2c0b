/**
 * What the lists' indexes cost a write, a check and memory. It uses the policy
 * of types and grants, which any BASE can read.
 */
import type { Auth } from "../../../lib/mod.ts";
import { contest } from "../contest.ts";
import { ask, inAsyncTurns, inTurns, median } from "../measure.ts";
import { program, run, timed } from "../measure.ts";
import { ratio, round, table } from "../report.ts";
import { auth as call, type Workloads } from "../workloads.ts";
import { useEveryIndex } from "./lists.ts";
import { type StoreName, Tenants } from "./policies.ts";

const POSTGRES = "lib/postgres/mod.ts";

/** Whole calls, and a running program's writes and checks, on each store. */
export async function indexedCalls(workloads: Workloads): Promise<void> {
  const tenants = new Tenants(workloads, "types");
  const rows = wholeLists(workloads);
  for (const store of tenants.stores) {
    rows.push(...await writesAndChecks(workloads, tenants, store));
  }
  table([`Calls at ${tenants.name}`, "Measured"], rows);
}

/** A single command builds no index, and searches the file's text instead. */
function wholeLists(workloads: Workloads): string[][] {
  return (["sharing", "types", "patterns"] as const).map((style) => {
    const tenants = new Tenants(workloads, style);
    const name = `A whole WhichObjects, with ${style}`;
    const [{ ms }] = contest(workloads, 5, [{
      name,
      dir: tenants.dir,
      mostOverBase: 0.5,
      call(dir, round) {
        const tenant = tenants.tenant(round);
        const lines = tenant.objects(style).map((name) => `${name}\n`).join("");
        // Lines for patterns may follow the names.
        return call(
          dir,
          ["WhichObjects", "read", tenant.users[6]],
          (output) => output.replace(/^pattern\t.*\n/gm, "") === lines,
        );
      },
    }]);
    return [`${name}, ms`, round(ms)];
  });
}

async function writesAndChecks(
  workloads: Workloads,
  tenants: Tenants,
  store: StoreName,
): Promise<string[][]> {
  await using stack = new AsyncDisposableStack();
  const own = stack.use(await tenants.open(store));
  useEveryIndex(own, tenants.tenant(0), tenants.style);
  const builds = [own];
  const { base } = workloads;
  if (base?.has(POSTGRES)) {
    const { connect } = await import(base.moduleUrl(POSTGRES));
    const library = { Auth: await base.library(), connect };
    builds.push(stack.use(await tenants.open(store, library)));
  }

  const checks = inTurns(
    15,
    builds.map((auth) => () =>
      ask(auth.canAccess.bind(auth), tenants.questions)
    ),
  );
  const writes = await inAsyncTurns(
    store === "A folder" ? 51 : 301,
    builds.map((auth) => (round) => timeGrant(auth, tenants, round)),
  );
  return Object.entries({
    [`${store}: a check, µs`]: checks,
    [`${store}: a grant, ms`]: writes,
  }).map(([name, [ownTimes, baseTimes]]) => {
    base?.record(name, [baseTimes, ownTimes], 1.1);
    return [name, round(median(ownTimes))];
  });
}

/** The milliseconds of one grant, which is then revoked. */
async function timeGrant(
  auth: Auth,
  tenants: Tenants,
  round: number,
): Promise<number> {
  const { users: [, user], documents: [object] } = tenants.tenant(round);
  // On a database, both builds follow each other's writes.
  await auth.refresh();
  const ms = await timed(() =>
    auth.update((policy) => policy.grant("print", user, object))
  );
  const granted = { operation: "print", user, object, allowed: true };
  ask(auth.canAccess.bind(auth), [granted]);
  await auth.update((policy) => policy.revoke("print", user, object));
  return ms;
}

/** A connected `Auth`'s live memory, each in a process of its own. */
export function memory(workloads: Workloads): void {
  const { base, settings } = workloads;
  if (!settings.database) return console.log("\nPostgreSQL is not installed");
  const { name, url, count } = new Tenants(workloads, "types");
  const measure = (module: string, steps: string): number[] => {
    const { err } = run({
      command: program("connected_memory.ts", module, url, `${count}`, steps),
      prints: "",
    });
    return err.trim().split("\n").map(Number);
  };
  const ownModule = import.meta.resolve(`../../../${POSTGRES}`);
  const [checking, indexed, halfway, atEnd] = measure(ownModule, "all");
  const row = (what: string, megabytes: number, most?: number): string[] => [
    what,
    round(megabytes),
    ratio(megabytes / indexed, most),
  ];
  table([`Memory at ${name}`, "MB", "Over all indexes"], [
    row("Connected, and only checking", checking),
    row("With all indexes", indexed),
    row("After 500,000 changes", halfway),
    row("After 1,000,000 changes", atEnd, 1.1),
  ]);
  if (!base?.has(POSTGRES)) return;
  const [before] = measure(base.moduleUrl(POSTGRES), "check");
  base.record("Only checking, MB", [[before], [checking]]);
  base.record(
    "With all indexes, over only checking, MB",
    [[before], [indexed]],
    1.3,
  );
}
