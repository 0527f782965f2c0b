// @ts-nocheck: tests carry no type annotations
/** What a follower and a writer must survive. */
import { assert, assertEquals, assertRejects } from "@std/assert";
import { LIMITS } from "../../lib/limits.ts";
import { AuthError } from "../../lib/mod.ts";
import { range, seeded, sleep, STRESS, test } from "../support/harness.ts";
import {
  allow,
  check,
  Cluster,
  connect,
  needsPostgres,
  program,
  Relay,
  revoke,
  until,
} from "../support/postgres.ts";

/** A writer, and a follower behind a relay, which sees that ann may read. */
async function pair(stack, cluster = Cluster.shared) {
  const relay = stack.use(new Relay(cluster.port));
  const url = cluster.url();
  const writer = stack.use(await connect(url));
  await writer.update(allow);
  const follower = stack.use(
    await connect(url.replace(cluster.port, relay.port), { maxStaleMs: 1000 }),
  );
  assertEquals(check(follower), true);
  return { relay, writer, follower };
}

/** Checks throughout, until the follower denies. It must never allow. */
const denial = (follower) =>
  until(() => {
    const answer = check(follower);
    assert(answer !== true, "an old allow");
    return answer === false;
  });

test(
  "a killed server gives state_stale, and both sides recover",
  needsPostgres,
  async () => {
    using cluster = new Cluster("fsync = on");
    await using stack = new AsyncDisposableStack();
    const { relay, writer, follower } = await pair(stack, cluster);
    relay.isOpen = false;
    cluster.kill();
    await until(() => check(follower) === "stale");
    await assertRejects(() => writer.update(revoke), AuthError, "cannot write");
    await assertRejects(
      () => writer.authenticate("ann", "p"),
      AuthError,
      "cannot read",
    );
    cluster.start();
    await writer.update(revoke);
    relay.isOpen = true;
    await denial(follower);
  },
);

test(
  "a connection that goes silent gives no old allow past maxStaleMs",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const { relay, writer, follower } = await pair(stack);
    await follower.setType("a", "t");
    relay.silence();
    await writer.update(revoke);
    await sleep(1001);
    await denial(follower);
    await follower.setType("b", "t");
  },
);

test(
  "a revocation during a reconnection is seen before the next answer",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const { relay, writer, follower } = await pair(stack);
    relay.isOpen = false;
    relay.cut();
    await until(() => check(follower) === "stale");
    await writer.update(revoke);
    relay.isOpen = true;
    await denial(follower);
  },
);

test(
  "a connection lost during COMMIT says that the outcome is unknown",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const { relay, follower } = await pair(stack);
    relay.cutsAfter = (sent) => sent.includes("COMMIT\0");
    let runs = 0;
    const update = () => follower.update((policy) => [runs++, revoke(policy)]);
    const { code } = await assertRejects(
      update,
      AuthError,
      "outcome is unknown",
    );
    await until(() => check(follower) === false);
    assertEquals([code, runs], ["outcome_unknown", 1]);
  },
);

test(
  "after a restore to an earlier point, a follower mixes no two pasts",
  needsPostgres,
  async () => {
    using cluster = new Cluster();
    await using stack = new AsyncDisposableStack();
    const { relay, writer, follower } = await pair(stack, cluster);
    cluster.sh("pg_dump --clean >dump");
    for (const commits of [1, 2, 5]) {
      for (const name of "ab") await follower.setType(name, "lost");
      relay.isOpen = false;
      relay.cut();
      cluster.sh("psql -Xq1 <dump");
      for (const at of range(commits)) await writer.setType(`${at}`, "kept");
      relay.isOpen = true;
      await follower.refresh();
      assertEquals([
        follower.typeInfo("lost"),
        follower.typeInfo("kept").length,
      ], [[], commits]);
    }
  },
);

test(
  "among writers that are killed, nothing is lost or seen in part",
  needsPostgres,
  async () => {
    const url = Cluster.shared.url();
    await using follower = await connect(url, { maxStaleMs: 60_000 });
    const random = seeded(14);
    let running = STRESS ? 32 : 8;
    const reports = range(running).map(async (id) => {
      const writer = program(
        url,
        `for (let at = 0; at < 40; at++) {
      const name = "${id}-" + at;
      await auth.update((p) => [p.setType(name, "a"), p.setType(name, "b")]);
      console.log(name);
    }`,
      );
      let [report, last] = ["", id % 2 ? 30 * random() : Infinity];
      for await (
        const text of writer.stdout.pipeThrough(new TextDecoderStream())
      ) {
        if ((report += text).split("\n").length < last) continue;
        last = Infinity;
        await sleep(3 * random());
        await Promise.try(() => writer.kill("SIGKILL")).catch(() => {});
      }
      const { success } = await writer.status;
      running--;
      assert(success || id % 2);
      return report.split("\n").slice(0, -1);
    });
    while (running > 0) {
      assertEquals(follower.typeInfo("a"), follower.typeInfo("b"));
      await sleep(5);
    }
    await follower.refresh();
    const kept = new Set(follower.typeInfo("a"));
    assert(new Set((await Promise.all(reports)).flat()).isSubsetOf(kept));
  },
);

test("a stuck writer loses its lock", needsPostgres, async () => {
  await using stack = new AsyncDisposableStack();
  const { relay, writer, follower } = await pair(stack);
  const { databaseIdleSeconds } = LIMITS;
  if (!STRESS) LIMITS.databaseIdleSeconds = 1;
  const inside = Promise.withResolvers();
  const stuck = follower.update((policy) => {
    relay.silence();
    policy.setType("a", "t");
    inside.resolve();
  });
  await inside.promise;
  LIMITS.databaseIdleSeconds = databaseIdleSeconds;
  await Promise.all([
    writer.update(revoke),
    assertRejects(() => stuck, AuthError, "cannot write"),
  ]);
  assertEquals(writer.typeInfo("t"), []);
});

test(
  "followers get a transaction of 100,000 changes whole",
  needsPostgres,
  async () => {
    const url = Cluster.shared.url();
    await using follower = await connect(url, { maxStaleMs: 60_000 });
    await follower.setType("first", "other");
    const writer = program(
      url,
      `await auth.update((policy) => {
    for (let at = 0; at < 1e5; at++) policy.setType("o" + at, "t");
  });`,
    );
    assertEquals(await until(() => follower.typeInfo("t").length), 1e5);
    // It exits by itself, so it has left no connection or timer.
    assert((await writer.output()).success);
  },
);
