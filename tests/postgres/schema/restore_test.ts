// @ts-nocheck: tests carry no type annotations
/** A policy that is only partly there is neither read nor written. */
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { AuthError } from "../../../lib/mod.ts";
import { Scratch, test } from "../../support/harness.ts";
import {
  allow,
  check,
  Cluster,
  connect,
  needsPostgres,
  Relay,
  until,
} from "../../support/postgres.ts";

/** A running `Auth`, and commands, on a policy in which ann may read. */
async function running(stack, url) {
  const auth = stack.use(await connect(url));
  await auth.update(allow);
  await auth.setType("a", "t");
  // The last commit only deletes, so it does not show that there are rows.
  await auth.update((policy) => policy.removeType("t"));
  const scratch = stack.use(new Scratch());
  scratch.place = ["--database", url];
  return { auth, scratch };
}

async function assertRefused({ auth, scratch }, cause) {
  await assertRejects(() => auth.refresh(), AuthError);
  assertEquals(check(auth), "stale");
  await assertRejects(
    () => auth.update((policy) => policy.addUser("ann", null)),
    AuthError,
  );
  await assertRejects(() => auth.startHistory(), AuthError);
  for (
    const call of [["ListUsers"], ["SetType", "a", "b"], [
      "Backup",
      `${scratch.path}/b`,
    ]]
  ) {
    const { code, out } = await scratch.call(...call);
    assertEquals(code, 3, out);
    assertMatch(out, cause);
  }
}

async function assertWhole({ auth, scratch }) {
  await auth.refresh();
  assertEquals(check(auth), true);
  await assertRejects(
    () => auth.update((policy) => policy.addUser("ann", null)),
    AuthError,
    "user exists",
  );
  assertEquals((await scratch.call("ListUsers")).out, "ann");
}

/** Dumps a schema, and gives a function that restores the entries that match. */
function dumped(cluster, schema) {
  cluster.sh(`pg_dump -Fc -n ${schema} -f ${schema}.dump`);
  return (entries) =>
    cluster.sh(`pg_restore -l ${schema}.dump | grep -E '${entries}' >list
      pg_restore -e -d postgres -L list ${schema}.dump`);
}

test("at no step of pg_restore is the policy used", needsPostgres, async () => {
  await using stack = new AsyncDisposableStack();
  const cluster = Cluster.shared;
  const policy = await running(stack, cluster.url({ schema: "steps" }));
  const restore = dumped(cluster, "steps");

  cluster.sql("DROP TABLE steps.policy_log, steps.policy_head");
  await assertRefused(policy, /partly restored: a table is missing/);
  cluster.sql("DROP SCHEMA steps CASCADE");
  await assertRejects(
    () => policy.auth.refresh(),
    AuthError,
    "tables are gone",
  );
  await assertRejects(
    () => policy.auth.setType("a", "t"),
    AuthError,
    "tables are gone",
  );
  await assertRejects(
    () => policy.auth.startHistory(),
    AuthError,
    "tables are gone",
  );
  assertEquals(check(policy.auth), "stale");

  restore("SCHEMA|TABLE steps policy_data");
  await assertRefused(policy, /a table is missing/);
  restore("TABLE steps policy_[hl]");
  await assertRefused(policy, /no sound row; is a restore under way/);
  restore("TABLE DATA steps policy_[hl]|CONSTRAINT steps policy_[hl]");
  await assertRefused(policy, /partly restored/);
  restore("TABLE DATA steps policy_data");
  await assertRefused(policy, /a table has no primary key/);
  restore("CONSTRAINT steps policy_data");
  await until(() => check(policy.auth) === true);
  await assertWhole(policy);
});

test(
  "nor while the data alone is restored, after TRUNCATE or DELETE",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const cluster = Cluster.shared;
    const policy = await running(stack, cluster.url({ schema: "bare" }));
    const restore = dumped(cluster, "bare");
    for (const empty of ["TRUNCATE", "DELETE FROM"]) {
      await policy.auth.setType("lost", "t");
      cluster.sql(
        ["data", "head", "log"].map((table) => `${empty} bare.policy_${table};`)
          .join(""),
      );
      restore("TABLE DATA bare policy_head");
      await assertRefused(policy, /policy_data is empty/);
      restore("TABLE DATA bare policy_log");
      await assertRefused(policy, /policy_data is empty/);
      restore("TABLE DATA bare policy_data");
      await assertWhole(policy);
      assertEquals(policy.auth.typeInfo("t"), []);
    }
  },
);

test(
  "rows that are replaced after their head row are loaded too",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const cluster = Cluster.shared;
    const policy = await running(stack, cluster.url({ schema: "late" }));
    const restore = dumped(cluster, "late");
    await policy.auth.setType("lost", "t");
    for (const table of ["policy_head", "policy_log", "policy_data"]) {
      cluster.sql(`TRUNCATE late.${table}`);
      restore(`TABLE DATA late ${table}`);
      await policy.auth.refresh();
    }
    assertEquals(policy.auth.typeInfo("t"), []);
    await assertWhole(policy);
  },
);

test(
  "a policy that was emptied or vacuumed is not taken for half restored",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const url = Cluster.shared.url({ schema: "emptied" });
    const policy = await running(stack, url);
    Cluster.shared.sql(
      "VACUUM FULL emptied.policy_data; TRUNCATE emptied.policy_log",
    );
    await assertWhole(policy);
    await policy.auth.update((policy) => policy.removeUser("ann"));
    assertEquals(
      Cluster.shared.sql("SELECT count(*) FROM emptied.policy_data"),
      "0",
    );
    assertEquals((await policy.scratch.call("ListUsers")).code, 0);
    await using later = await connect(url);
    await later.update(allow);
    await assertWhole(policy);
  },
);

test(
  "a command that has begun is not left with the rows that TRUNCATE hides",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const cluster = Cluster.shared;
    const url = cluster.url({ schema: "hidden" });
    const { scratch } = await running(stack, url);
    const relay = stack.use(new Relay(cluster.port));
    const pool = stack.use(cluster.pool());
    let reloaded;
    relay.before = async (sent) => {
      if (!sent.includes("SELECT kind, name, value")) return;
      reloaded ??= pool.query(
        `SET LOCAL lock_timeout = 50; CREATE TEMP TABLE copy AS TABLE hidden.policy_data;
      TRUNCATE hidden.policy_data; INSERT INTO hidden.policy_data TABLE copy`,
      ).catch(({ code }) => code);
      await reloaded;
    };
    scratch.place = ["--database", url.replace(cluster.port, relay.port)];
    assertEquals((await scratch.call("ListUsers")).out, "ann");
    assertEquals(await reloaded, "55P03");
  },
);

test(
  "logical replication is followed, but only after its first copy",
  needsPostgres,
  async () => {
    using cluster = new Cluster(
      "fsync = off; wal_level = logical; wal_retrieve_retry_interval = 50",
    );
    await using stack = new AsyncDisposableStack();
    const url = cluster.url({ schema: "auth" });
    const { auth: writer, scratch } = await running(stack, url);
    cluster.sql(
      `CREATE DATABASE copy; CREATE PUBLICATION everything FOR ALL TABLES;
    SELECT FROM pg_create_logical_replication_slot('slot', 'pgoutput');`,
    );
    // Until this constraint goes, the copy of one table fails and is tried again.
    cluster.sh(`pg_dump -s -n auth | psql -Xq copy
    psql -X copy -c 'ALTER TABLE auth.policy_data ADD CONSTRAINT held CHECK (false)' -c \\
      "CREATE SUBSCRIPTION slot CONNECTION 'host=$PWD port=$PGPORT user=admin dbname=postgres'
      PUBLICATION everything WITH (create_slot = false)"`);
    await until(() =>
      cluster.sh(
        "psql -XAt copy -c 'SELECT count(*) FROM auth.policy_head'",
      ) === "1"
    );
    const copy = url.replace("/postgres?", "/copy?");
    scratch.place = ["--database", copy];
    assertMatch(
      (await scratch.call("ListUsers")).out,
      /logical replication has not finished/,
    );
    await assertRejects(() => connect(copy), AuthError, "partly restored");

    cluster.sh(
      "psql -X copy -c 'ALTER TABLE auth.policy_data DROP CONSTRAINT held'",
    );
    await until(async () => (await scratch.call("ListUsers")).out === "ann");
    // No notification arrives there, so this is seen only if it polls often.
    await using follower = await connect(copy, { maxStaleMs: 600_000 });
    await writer.setType("b", "t");
    await until(() => follower.typeInfo("t").length === 1);
  },
);
