// @ts-nocheck: tests carry no type annotations
/** Loading a policy, replaying the log, and what the log keeps. */
import { assert, assertEquals } from "@std/assert";
import { range, seeded, test } from "../../support/harness.ts";
import {
  allow,
  check,
  Cluster,
  connect,
  needsPostgres,
  Relay,
  revoke,
  until,
} from "../../support/postgres.ts";

const backupOf = (auth) =>
  auth.review((view) => new TextDecoder().decode(view.backup()));

/** Whether a client is asking for the rows of a whole policy. */
const isLoading = (sent) => sent.includes("SELECT kind, name, value FROM");

test(
  "a load that more than a thousand commits overtake is not started over",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const cluster = Cluster.shared;
    const url = cluster.url();
    const writer = stack.use(await connect(url));
    // About three pieces of pages.
    const names = range(5000).map((at) => `${at}`.padEnd(1000, "x"));
    await writer.update((policy) =>
      names.forEach((name) => policy.setType(name, "t"))
    );

    const relay = stack.use(new Relay(cluster.port));
    const random = seeded(21);
    let commits = 0;
    let loads = 0;
    relay.before = async (sent) => {
      if (!isLoading(sent)) return;
      // Before each piece, rows are moved, deleted and added all over the table.
      for (const _ of range(++loads === 1 ? 1050 : 50)) {
        const name = names[Math.floor(random() * names.length)];
        await writer.update((policy) => {
          policy.setType(name, `t${commits++}`);
          if (commits % 3 === 0) policy.removeObject(name);
        });
      }
    };
    const follower = stack.use(
      await connect(url.replace(cluster.port, relay.port), {
        maxStaleMs: 60_000,
      }),
    );
    assert(await backupOf(follower) === await backupOf(writer));
    assert(loads >= 2 && loads <= 4, `${loads} fetches of rows`);
  },
);

test(
  "the log keeps recent commits beyond a thousand, and drops old ones",
  needsPostgres,
  async () => {
    const cluster = Cluster.shared;
    await using auth = await connect(cluster.url({ schema: "aged" }));
    const logged = () =>
      cluster.sql("SELECT min(revision), count(*) FROM aged.policy_log");
    await auth.setType("a", "t");
    // As if 1,998 more commits had just been made.
    cluster.sql(
      `INSERT INTO aged.policy_log SELECT n, parent, token, '[]' FROM aged.policy_log, generate_series(2, 1999) n;
    UPDATE aged.policy_head SET revision = 1999`,
    );
    await auth.setType("b", "t");
    assertEquals(logged(), "1|2000");

    // As if the first 500 were an hour old, and then all of them.
    const age = (last, head) =>
      cluster.sql(`UPDATE aged.policy_head SET revision = ${head};
      UPDATE aged.policy_log SET token = (split_part(token, '.', 1)::bigint - 3600) || '.1.0.old' WHERE revision <= ${last}`);
    age(500, 2099);
    await auth.setType("c", "t");
    assertEquals(logged(), "501|1501");
    age(2000, 2199);
    await auth.setType("d", "t");
    assertEquals(logged(), "1201|802");
  },
);

test(
  "the log is cut to its size, however recent its commits are",
  needsPostgres,
  async () => {
    const cluster = Cluster.shared;
    const url = cluster.url({ schema: "sized" });
    await using first = await connect(url);
    for (const name of "abc") await first.setType(name, "t");
    // As if the last commit had brought what was logged to one byte under 144 MB.
    cluster.sql(
      `UPDATE sized.policy_head SET token = '${Math.floor(Date.now() / 1000)}.${
        144 * 2 ** 20 - 1
      }.0.large';
    UPDATE sized.policy_log SET token = (SELECT token FROM sized.policy_head) WHERE revision = 3`,
    );
    await using second = await connect(url);
    await second.setType("d", "t");
    assertEquals(
      cluster.sql(
        "SELECT array_agg(revision ORDER BY revision) FROM sized.policy_log",
      ),
      "{3,4}",
    );
  },
);

test(
  "a follower fetches a long log in pieces, and loads nothing",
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
        maxStaleMs: 60_000,
      }),
    );
    relay.isOpen = false;
    relay.cut();
    for (const commit of range(8)) {
      await writer.update((policy) => {
        for (const at of range(150)) {
          policy.setType(`${commit} ${at}`.padEnd(4000), "t");
        }
      });
    }
    await writer.update(revoke);
    const sent = [];
    relay.before = (text) => sent.push(text);
    relay.isOpen = true;
    await until(() => {
      assert(check(follower) !== true, "an old allow");
      return check(follower) === false;
    });
    assertEquals(follower.typeInfo("t").length, 1200);
    assert(!sent.some(isLoading));
    assert(sent.filter((text) => text.includes("policy_log")).length >= 4);
  },
);

test(
  "a writer that is further behind than the log loads without holding the lock",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const cluster = Cluster.shared;
    const url = cluster.url({ schema: "behind" });
    const writer = stack.use(await connect(url));
    await writer.update(allow);
    const relay = stack.use(new Relay(cluster.port));
    const late = stack.use(
      await connect(url.replace(cluster.port, relay.port), {
        maxStaleMs: 60_000,
      }),
    );
    relay.isOpen = false;
    relay.cut();
    await until(() => check(late) === "stale");
    await writer.update(revoke);
    cluster.sql("DELETE FROM behind.policy_log");

    const pool = stack.use(cluster.pool());
    const attempts = [];
    relay.before = async (sent) => {
      if (!isLoading(sent)) return;
      const locking = pool.query(
        "SELECT FROM behind.policy_head FOR UPDATE NOWAIT",
      );
      attempts.push(await locking.then(() => "free", () => "held"));
    };
    relay.isOpen = true;
    let runs = 0;
    const allowed = await late.update((policy) => {
      runs++;
      policy.setType("a", "t");
      return policy.canAccess("read", "ann", "memo");
    });
    assertEquals([allowed, runs, late.typeInfo("t")], [false, 1, ["a"]]);
    assertEquals(new Set(attempts), new Set(["free"]));
  },
);
