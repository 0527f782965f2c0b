/**
 * Connects to the tenants of the types style, with the given module, and prints
 * live megabytes to standard error: after a check and, unless the last argument
 * is "check", after every list, and after each of two half millions of changes.
 */
import type { Auth } from "../../../lib/mod.ts";
import { ask } from "../measure.ts";
import { readableObjects, timeQuery, useEveryIndex } from "../tenants/lists.ts";
import { PATIENT } from "../tenants/policies.ts";
import { parentOf, Tenant } from "../tenants/tenant.ts";
import { times } from "../workloads.ts";
import { liveMegabytes } from "./heap.ts";

const [module, url, count, steps] = Deno.args;
const { connect } = await import(module);
const empty = liveMegabytes();
const report = (): void => console.error(liveMegabytes() - empty);

await using auth: Auth = await connect(url, PATIENT);
const first = new Tenant(0);
ask(auth.canAccess.bind(auth), [{
  operation: "read",
  user: first.users[6],
  object: first.documents[0],
  allowed: true,
}]);
report();

if (steps !== "check") {
  useEveryIndex(auth, first, "types");
  report();
  for (let cycle = 1; cycle <= 500; cycle++) {
    await comeAndGo(new Tenant(cycle % Number(count)), cycle);
    if (cycle % 250 === 0) report();
  }
}

/** Adds 1,000 facts under names that were never used, removes them, and lists. */
async function comeAndGo(tenant: Tenant, cycle: number): Promise<void> {
  const folder = parentOf(tenant.documents[0]);
  const guests = times(250, (at) => ({
    user: `guest${cycle}-${at}`,
    draft: `${folder}/draft${cycle}-${at}`,
  }));
  await auth.update((policy) => {
    for (const { user, draft } of guests) {
      policy.addUser(user, null);
      policy.setDomain(user, tenant.teams[0]);
      policy.setType(draft, folder);
      policy.grant("edit", user, draft);
    }
  });
  await auth.update((policy) => {
    for (const { user, draft } of guests) {
      policy.removeUser(user);
      policy.removeObject(draft);
    }
  });
  timeQuery(auth, readableObjects(tenant, "types"));
}
