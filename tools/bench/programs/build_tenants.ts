/** Writes a policy with a number of tenants, in one style, to a new folder. */
import { Auth } from "../../../lib/mod.ts";
import { addAll, roleFacts, type Style, Tenant } from "../tenants/tenant.ts";

const [style, count, dir] = Deno.args as [Style, string, string];
await using auth = Auth.open(dir);
await auth.update((policy) => {
  if (style === "sharing") addAll(policy, roleFacts());
  for (let id = 0; id < Number(count); id++) {
    addAll(policy, new Tenant(id).facts(style));
  }
});
