/**
 * Usage: database_client.ts MODULE URL check|watch
 *
 * Connects through the given build of `lib/postgres/mod.ts`. `check` prints one
 * answer. For each line of its input, `watch` waits for a grant and then for its
 * revocation, and prints the time at which it sees each. It checks whenever the
 * event loop has had a turn.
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
  const [module, url, task] = Deno.args;
  const { connect }: typeof Postgres = await import(module);
  await using auth = await connect(url);
  if (task === "check") console.log(auth.canAccess("read", "user501", "data5"));
  else {
    for await (const _line of Deno.stdin.readable) {
      for (const awaited of [true, false]) {
        while (auth.canAccess("edit", "user1", "memo") !== awaited) {
          await setImmediate();
        }
        console.log(now());
      }
    }
  }
}
