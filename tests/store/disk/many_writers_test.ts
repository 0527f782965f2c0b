// @ts-nocheck: tests carry no type annotations
/** Many processes at once. */
import { assert, assertEquals, assertRejects } from "@std/assert";
import { Auth, AuthError } from "../../../lib/mod.ts";
import { range, Scratch, STRESS, test } from "../../support/harness.ts";

test("forty writers started at once all land", async () => {
  using scratch = new Scratch();
  const objects = range(40).map((at) => `object${at}`);
  await Promise.all(objects.map((name) => scratch.must("SetType", name, "t")));
  const { out } = await scratch.auth("TypeInfo", "t");
  assertEquals(out.trimEnd().split("\n"), objects.sort());
});

test("under load, no change is lost and no reader sees half of one", async () => {
  const [writers, changes] = STRESS ? [32, 1000] : [8, 64];
  using scratch = await Scratch.filled();
  using running = Auth.open(scratch.dir);
  const acknowledged = [];
  let [next, writing] = [0, writers];

  const write = async () => {
    while (next < changes) {
      const name = `n${next++}`;
      const pair = `SetType ${name}a pair\nSetType ${name}b pair`;
      await scratch.must("Apply", scratch.write(name, pair));
      acknowledged.push(name);
    }
  };
  const read = async (list) => {
    for (let last = false; !last;) {
      const due = [...acknowledged];
      last = writing === 0;
      const seen = new Set(await list());
      for (const name of due) assert(seen.has(`${name}a`));
      for (const name of seen) {
        assert(seen.has(name.replace(/.$/, "a")));
        assert(seen.has(name.replace(/.$/, "b")));
      }
    }
  };
  const byCommand = async () => {
    const { code, out } = await scratch.auth("TypeInfo", "pair");
    assertEquals(code, 0, out);
    return out.split("\n").filter(Boolean);
  };
  const byLibrary = async () => {
    await Deno.stat(scratch.dir);
    return running.typeInfo("pair");
  };
  const results = await Promise.allSettled([
    ...range(writers).map(() => write().finally(() => writing--)),
    ...[byCommand, byCommand, byLibrary].map(read),
  ]);
  for (const { reason } of results) if (reason) throw reason;
  assertEquals(running.typeInfo("pair").length, 2 * changes);
  assertEquals(scratch.files(), ["state.json", "state.json.index"]);
});

test("of racing AddUsers for one name, exactly one succeeds", async () => {
  using scratch = new Scratch();
  const answers = await Promise.all(
    range(STRESS ? 32 : 8).map((at) => scratch.auth("AddUser", "u", `p${at}`)),
  );
  const winner = answers.findIndex(({ code }) => code === 0);
  for (const answer of answers.toSpliced(winner, 1)) {
    assertEquals(answer, { code: 1, out: "Error: user exists\n" });
  }
  await scratch.must("Authenticate", "u", `p${winner}`);
});

test("two Auths in one process are as safe as two processes", async () => {
  using scratch = new Scratch();
  using one = Auth.open(scratch.dir);
  using other = Auth.open(scratch.dir);
  // Each change reads the state, so a lost update would repeat a number.
  const count = (policy) =>
    policy.setType(String(policy.listObjects().length), "t");
  await Promise.all(range(100).map((at) => [one, other][at % 2].update(count)));
  assertEquals(one.typeInfo("t").length, 100);
});

test("a writer gives up on a lock that is held, and readers need none", async () => {
  using scratch = await Scratch.filled();
  using auth = Auth.open(scratch.dir);
  using folder = Deno.openSync(scratch.dir);
  folder.lockSync(true);
  await scratch.must("CanAccess", "view", "fang", "hbo");

  const cause =
    `another writer has held the lock on ${scratch.dir} for 30 seconds`;
  if (STRESS) {
    assertEquals(await scratch.auth("SetType", "a", "t"), {
      code: 3,
      out: `Error: ${cause}\n`,
    });
  }
  let clock = 0;
  performance.now = () => clock += 10_000;
  try {
    await assertRejects(() => auth.setType("a", "t"), AuthError, cause);
    assertEquals((await scratch.call("SetType", "a", "t")).code, 3);
  } finally {
    delete performance.now;
  }
  folder.unlockSync();
  assertEquals(auth.typeInfo("t"), []);
  await auth.setType("a", "t");
});
