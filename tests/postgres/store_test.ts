// @ts-nocheck: tests carry no type annotations
/** The database as a store: set-up, roles and poolers. */
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { AuthError } from "../../lib/mod.ts";
import { AWKWARD } from "../support/arbitrary.ts";
import { FIXTURE, range, Scratch, test } from "../support/harness.ts";
import {
  Cluster,
  command,
  connect,
  needsPgBouncer,
  needsPostgres,
  until,
} from "../support/postgres.ts";

test("any name fits, in any schema and encoding", needsPostgres, async () => {
  Cluster.shared.sql(
    "CREATE DATABASE latin ENCODING LATIN1 TEMPLATE template0",
  );
  const url = Cluster.shared.url({ schema: `"; DROP $1 'é` }).replace(
    "/postgres?",
    "/latin?",
  );
  await using writer = await connect(url);
  await Promise.all(AWKWARD.map((name) => writer.setType(name, name)));
  await using reader = await connect(url);
  for (const name of AWKWARD) assertEquals(reader.typeInfo(name), [name]);
});

test(
  "first writers may race, a failed one sets nothing up, and a newer schema is refused",
  needsPostgres,
  async () => {
    const url = Cluster.shared.url({ schema: "raced" });
    assertEquals(await command(url, "RemoveUser a"), "1 Error: no such user");
    assertEquals(
      Cluster.shared.sql("SELECT 1 FROM pg_namespace WHERE nspname = 'raced'"),
      "",
    );
    await using stack = new AsyncDisposableStack();
    const writers = await Promise.all(
      range(12).map(async () => stack.use(await connect(url))),
    );
    await Promise.all(
      writers.map((writer, at) => writer.setType(`o${at}`, "t")),
    );
    await writers[0].refresh();
    assertEquals(writers[0].typeInfo("t").length, 12);

    Cluster.shared.sql(
      "UPDATE raced.policy_head SET version = 3; DROP TABLE raced.policy_log",
    );
    for (const call of ["ListTypes", "SetType a b"]) {
      assertMatch(
        await command(url, call),
        /^3 Error: schema version 3 needs a newer auth/,
      );
    }
    await assertRejects(() => writers[0].refresh(), AuthError, "needs a newer");
  },
);

test(
  "a role that may only read can check, and log users in",
  needsPostgres,
  async () => {
    using scratch = new Scratch();
    const url = Cluster.shared.url({ schema: "shown" });
    await command(url, `Restore ${scratch.write("f", FIXTURE)}`);
    Cluster.shared.sql(
      `CREATE ROLE reader LOGIN; GRANT USAGE ON SCHEMA shown TO reader;
    GRANT SELECT ON ALL TABLES IN SCHEMA shown TO reader`,
    );
    const asReader = url.replace("admin", "reader");
    await using reader = await connect(asReader);
    assert(reader.isLoggedIn("fang", await reader.logIn("fang", "123456")));
    assertEquals(
      await command(asReader, "CanAccess view fang hbo"),
      "0 Success",
    );
    assertMatch(
      await command(asReader, "--dry-run RemoveUser fang"),
      /^0 change/,
    );
    assertMatch(
      await command(asReader, "RemoveUser fang"),
      /^3 Error: cannot write .*permission denied/,
    );
  },
);

test(
  "behind PgBouncer in transaction mode, all works by polling",
  needsPgBouncer,
  async () => {
    const url = Cluster.shared.url({ port: Cluster.shared.bouncer() });
    await using follower = await connect(url);
    await using writer = await connect(url);
    await writer.startHistory();
    for (const at of range(3)) {
      await writer.setType(`a${at}`, "t");
      assertEquals(await command(url, `SetType b${at} t`), "0 Success");
      await until(() => follower.typeInfo("t").length === 2 * at + 2);
    }
    assertEquals((await follower.history()).length, 6);
  },
);

test(
  "no routine statement is compiled, however costly the planner finds it",
  needsPostgres,
  async () => {
    using cluster = new Cluster(
      "fsync = off; autovacuum = off; jit_above_cost = 0; session_preload_libraries = auto_explain; auto_explain.log_min_duration = 0",
    );
    const url = cluster.url();
    await using writer = await connect(url);
    await using follower = await connect(url);
    cluster.sh(": >log");
    for (let at = 0; at < 100; at++) await writer.setType(`o${at}`, "t");
    await follower.refresh();
    assertEquals(follower.typeInfo("t").length, 100);
    assert(Number(cluster.sh("grep -c 'on policy_log' log")) > 100);
    assertEquals(cluster.sh("grep -c JIT: log || true"), "0");
  },
);
