/**
 * Usage: database_client.ts MODULE URL check|watch [CHANGES]
 *
 * Connects through the given build of `lib/postgres/mod.ts`. `check` prints one
 * answer. `watch` checks whenever the event loop has had a turn, and prints the
 * time of the first answer and of each of the next CHANGES different ones.
 */
import { setImmediate } from "node:timers/promises";
import type * as Postgres from "../../../lib/postgres/mod.ts";

/** Milliseconds on a clock that all processes share. */
export function now(): number {
  return Temporal.Now.instant().since("2000-01-01T00:00Z").total(
    "milliseconds",
  );
}

if (import.meta.main) {
  const [module, url, task, changes] = Deno.args;
  const { connect }: typeof Postgres = await import(module);
  await using auth = await connect(url);
  if (task === "check") console.log(auth.canAccess("read", "user501", "data5"));
  else {
    let last: boolean | undefined;
    let reports = 0;
    while (reports <= Number(changes)) {
      const allowed = auth.canAccess("edit", "user1", "memo");
      if (allowed !== last) {
        console.log(now());
        reports++;
      }
      last = allowed;
      await setImmediate();
    }
  }
}
