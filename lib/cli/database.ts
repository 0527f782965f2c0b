/** Opens a database for one command. Only this file loads `pg`. */
import { Auth } from "../auth.ts";
import { connect } from "../postgres/mod.ts";
import { OnDemandStore } from "../postgres/on_demand_store.ts";
import { settingsOf } from "../postgres/settings.ts";

/** With `whole`, it loads the policy at once, since the command reads it all. */
export async function openDatabase(url: string, whole: boolean): Promise<Auth> {
  return whole
    ? await connect(url, { maxStaleMs: 30_000 })
    : Auth.over(new OnDemandStore(settingsOf(url)));
}
