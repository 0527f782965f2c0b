// @ts-nocheck: tests carry no type annotations
/** Runs one test on each kind of store. */
import { Auth } from "../../lib/mod.ts";
import { Scratch, test } from "./harness.ts";
import { Cluster, connect, needsPostgres } from "./postgres.ts";

/** `body` gets an empty `Auth`. */
export function onEveryStore(name, body) {
  Deno.test(`in memory, ${name}`, async () => {
    using auth = Auth.inMemory();
    await body(auth);
  });
  test(`on disk, ${name}`, async () => {
    using scratch = new Scratch();
    using auth = Auth.open(scratch.dir);
    await body(auth);
  });
  test(`in PostgreSQL, ${name}`, needsPostgres, async () => {
    await using auth = await connect(Cluster.shared.url());
    await body(auth);
  });
}
