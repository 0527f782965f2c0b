/**
 * `pg`, in a module of its own so that the executable's build can keep it apart.
 * The npm build turns Deno's `npm:` specifier into a dependency.
 */
// deno-lint-ignore no-import-prefix -- the library needs no import map
import pg from "npm:pg@8.23.1";

/** Makes a client of `pg`, not yet connected. */
export function newClient(options: object): unknown {
  return new pg.Client(options);
}
