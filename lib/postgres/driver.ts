/** `pg`, in a module of its own so that the build can keep it apart. */
// deno-lint-ignore no-import-prefix -- the library needs no import map
import pg from "npm:pg@8.23.1";

/** Makes a client of `pg`, not yet connected. */
export function newClient(options: object): unknown {
  return new pg.Client(options);
}
