// @ts-nocheck: tests carry no type annotations
/** What a running `Auth` costs the server: queries, log-ins and backends. */
import { assert, assertEquals } from "@std/assert";
import { sleep, test } from "../../support/harness.ts";
import {
  allow,
  check,
  Cluster,
  connect,
  needsPgBouncer,
  needsPostgres,
  Relay,
  revoke,
  until,
} from "../../support/postgres.ts";

test(
  "where notifications arrive, an idle Auth polls only as maxStaleMs needs",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const cluster = Cluster.shared;
    const url = cluster.url();
    const writer = stack.use(await connect(url));
    await writer.update(allow);
    const relay = stack.use(new Relay(cluster.port));
    const follower = stack.use(
      await connect(url.replace(cluster.port, relay.port), {
        maxStaleMs: 600_000,
      }),
    );
    let messages = 0;
    relay.before = () => messages++;
    await sleep(800);
    assertEquals([messages, check(follower)], [0, true]);
    await writer.update(revoke);
    await until(() => check(follower) === false);
  },
);

test(
  "an Auth has two backends at most, and one at rest",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const cluster = Cluster.shared;
    const url = `${
      cluster.url({ schema: "counted" })
    }&application_name=counted`;
    const auth = stack.use(await connect(url, { maxStaleMs: 1000 }));
    await auth.update(allow);
    const pool = stack.use(cluster.pool());
    const backends = async () =>
      (await pool.query(
        "SELECT FROM pg_stat_activity WHERE application_name = 'counted'",
      )).rowCount;

    const locker = await pool.connect();
    await locker.query("BEGIN; LOCK TABLE counted.policy_head");
    const written = auth.update(revoke);
    const counts = new Set();
    for (
      const start = performance.now();
      performance.now() - start < 2600;
      await sleep(50)
    ) {
      counts.add(await backends());
    }
    const whileLocked = check(auth);
    await locker.query("ROLLBACK");
    locker.release();
    await written;
    assertEquals([Math.max(...counts), whileLocked], [2, "stale"]);
    await until(async () => await backends() === 1);
    await auth.setType("a", "t");
    await until(() => check(auth) === false);
  },
);

test(
  "with PgBouncer up and PostgreSQL down, an Auth backs off, and then recovers",
  needsPgBouncer,
  async () => {
    using cluster = new Cluster();
    await using stack = new AsyncDisposableStack();
    const relay = stack.use(new Relay(cluster.bouncer()));
    const auth = stack.use(
      await connect(cluster.url({ port: relay.port }), { maxStaleMs: 1000 }),
    );
    await auth.update(allow);
    cluster.kill();
    await until(() => check(auth) === "stale");
    const logInsDuring = async (work) => {
      let logIns = 0;
      relay.before = (sent) => {
        if (sent.includes("application_name")) logIns++;
      };
      const start = performance.now();
      while (performance.now() - start < 1500) await work();
      return logIns / (performance.now() - start) *
        1000;
    };
    const idle = await logInsDuring(() => sleep(100));
    assert(idle < 5, `${idle} log-ins a second`);
    const busy = await logInsDuring(() => auth.refresh().catch(() => {}));
    assert(busy > 0 && busy < 12, `${busy} log-ins a second`);
    cluster.start();
    await until(() => check(auth) === true);
  },
);
