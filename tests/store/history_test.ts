// @ts-nocheck: tests carry no type annotations
/** The record agrees with the state. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import * as fc from "fast-check";
import { stepOf } from "../../lib/cli/command.ts";
import { COMMANDS } from "../../lib/cli/commands/table.ts";
import { parseArguments } from "../../lib/cli/arguments.ts";
import { Auth, importHash } from "../../lib/mod.ts";
import { attempt, ENDS, history } from "../support/arbitrary.ts";
import {
  AUTH,
  exec,
  HASH,
  needsMounts,
  range,
  Scratch,
  test,
  works,
} from "../support/harness.ts";
import { needsRelease, released } from "../support/release.ts";
import { onEveryStore } from "../support/stores.ts";

onEveryStore("replaying the history gives the policy", async (auth) => {
  await auth.startHistory();
  for (
    const { steps } of await fc.sample(history({ ends: ENDS.slice(1) }), {
      seed: 15,
      numRuns: 8,
    })
  ) {
    await Promise.all(
      steps.map((step) => auth.update((policy) => attempt(policy, step))),
    );
  }
  const entries = await auth.history();
  assert(entries.length > 100 && !JSON.stringify(entries).includes("argon2"));
  using copy = Auth.inMemory();
  await copy.update((policy) => {
    for (const { command } of entries) {
      const words = /^(AddUser|SetPassword)$/.test(command[0])
        ? [...command, "p"]
        : command;
      const step = stepOf(COMMANDS, parseArguments(words));
      step.command.change(policy, { ...step, secret: importHash(HASH) });
    }
  });
  assertEquals(
    await copy.review((view) => view.backup()),
    await auth.review((view) => view.backup()),
  );
});

onEveryStore(
  "each change has its own author, and a failed one no entry",
  async (auth) => {
    await Promise.allSettled([
      auth.setType("early", "t"),
      auth.startHistory(),
      auth.update((policy) => policy.setType("é", "t"), {
        by: "ann",
        reason: "a\n\0",
      }),
      auth.update((
        policy,
      ) => [policy.setType("x", "t"), policy.removeUser("x")]),
      auth.update((policy) => policy.removeObject("é"), { by: "bo" }),
    ]);
    const entries = await auth.history("é");
    assertEquals(entries, await auth.history());
    assertEquals(entries.map(({ time: _, ...rest }) => rest), [
      { by: "ann", command: ["SetType", "é", "t"], reason: "a\n\0" },
      { by: "bo", command: ["UnsetType", "é", "t"] },
    ]);
    assertEquals(await auth.history("ann"), []);
  },
);

/** The recorded commands, which must be what the state shows. */
async function assertAgrees(scratch) {
  const { items } = (await scratch.call("--json", "History")).json;
  const { out } = await scratch.call("TypeInfo", "t");
  assertEquals(
    items.map(({ command }) => command.split(" ")[1]).sort().join("\n"),
    out,
  );
}

test("a kill or an error at any step leaves the history in agreement", {
  ignore: !works("strace -o /dev/null true"),
}, async () => {
  using scratch = await Scratch.filled();
  await scratch.must("StartHistory");
  const steps = [
    ["write", "/state.json.history", ":when=1"],
    ["fdatasync", "/state.json.history"],
    ["fsync", "/state.json.tmp"],
    ["/rename", "/state.json.tmp"],
    ["fsync", ""],
    ["write", "/state.json.history", ":when=2"],
  ];
  let at = 0;
  for (const fault of ["signal=KILL", "error=ENOSPC"]) {
    for (const [call, path, when = ""] of steps) {
      await exec("strace", [
        ...["-f", "-o", "/dev/null", "-P", `${scratch.dir}${path}`],
        ...["-e", `inject=${call}:${fault}${when}`],
        ...[AUTH, "--dir", scratch.dir, "SetType", `o${at++}`, "t"],
      ]);
      await assertAgrees(scratch);
      await scratch.given(`SetType o${at++} t`);
      await assertAgrees(scratch);
    }
  }
});

test("a commit that was cut at any byte counts only if the state has it", async () => {
  using scratch = await Scratch.filled();
  await scratch.call("StartHistory");
  await scratch.given("SetType a t");
  const path = "tables/state.json.history";
  const read = () => Deno.readFileSync(`${scratch.path}/${path}`);
  const [state, { length }] = [scratch.read(), read()];
  await scratch.given("SetType b t\nSetType c t");
  const record = read();
  for (const end of range(record.length - length + 1)) {
    scratch.write("tables/state.json", state);
    scratch.write(path, record.subarray(0, length - 1 + end));
    await assertAgrees(scratch);
    if (end % 10) continue;
    await scratch.given("SetType b t");
    await assertAgrees(scratch);
  }
});

test(
  "a disk that fills leaves the history in agreement",
  needsMounts,
  async () => {
    using scratch = new Scratch();
    scratch.write(
      "script",
      `mkdir disk && mount -t tmpfs -o size=32k none disk && export AUTH_DIR=disk
    auth StartHistory
    for at in 1 2 3 4 5 6 7 8; do auth --reason ${
        "x".repeat(3000)
      } SetType o$at t; done
    cp -r disk tables`,
    );
    assertMatch(
      (await scratch.sh("unshare -rm sh script")).out,
      /Success\nSuccess\n[^]*no space left/,
    );
    await assertAgrees(scratch);
  },
);

test(
  "the release cannot write where a history is kept",
  needsRelease,
  async () => {
    using scratch = await Scratch.filled();
    const release = await released(scratch);
    for (const call of [["StartHistory"], ["SetType", "a", "t"]]) {
      await scratch.must(...call);
      assertEquals(
        (await release(scratch.dir, "SetType", "b", "t")).json.code,
        "state_too_new",
      );
    }
  },
);
