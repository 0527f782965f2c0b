// @ts-nocheck: tests carry no type annotations
/** Node and Bun keep the file store's promises, beside Deno and an earlier release. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { Auth } from "../../lib/mod.ts";
import {
  DENO,
  range,
  ROOT,
  Scratch,
  STRESS,
  works,
} from "../support/harness.ts";
import {
  NODE,
  onEveryRuntime,
  packageTest,
  Project,
  RUNTIMES,
  succeeded,
} from "../support/package.ts";
import { Cluster, needsPostgres } from "../support/postgres.ts";

const installed = Project.shared();

/** The last release that ran on Deno alone. */
const RELEASE = "df8b713";
const hasRelease = works(`git -C "${ROOT}" cat-file -e ${RELEASE}`);

/** Writes pairs of objects until it is killed, and prints each one's name. */
const WRITER = `
  import { writeSync } from "node:fs";
  import process from "node:process";
  const [library, dir, prefix] = process.argv.slice(2);
  const auth = (await import(library)).Auth.open(dir);
  for (let at = 0; at < 10000; at++) {
    const name = prefix + "-" + at;
    await auth.update((policy) => {
      policy.setType(name, "left");
      policy.setType(name, "right");
    });
    writeSync(1, name + "\\n");
    // The other writers get their turn.
    await new Promise((wake) => setTimeout(wake, 15));
  }`;

/** Kills the writer soon after its fifth write. Gives all that it acknowledged. */
async function writeUntilKilled([program, ...args], delayMs) {
  const writer = new Deno.Command(program, { args, stdout: "piped" }).spawn();
  let output = "";
  let killing;
  for await (const text of writer.stdout.pipeThrough(new TextDecoderStream())) {
    output += text;
    if (output.split("\n").length > 5) {
      killing ??= setTimeout(() => writer.kill("SIGKILL"), delayMs);
    }
  }
  clearTimeout(killing);
  assertEquals((await writer.status).signal, "SIGKILL");
  return output.trimEnd().split("\n");
}

packageTest(
  "writers on every runtime and the last release share a folder, and are killed",
  [hasRelease, ...RUNTIMES.map(({ path }) => path)],
  async () => {
    const project = await installed();
    using scratch = new Scratch();
    succeeded(
      await scratch.sh(`git -C "${ROOT}" archive ${RELEASE} lib | tar -x`),
    );
    const script = project.write("writer.js", WRITER);
    const deno = [DENO, "run", "--allow-all", "--no-config", script];
    const writers = [
      [...deno, `file://${ROOT}/lib/mod.ts`],
      [...deno, `file://${scratch.path}/lib/mod.ts`],
      ...RUNTIMES.map(({ path }) => [path, script, "@local/auth"]),
    ];
    const acknowledged = [];
    await Promise.all(writers.map(async (command, writer) => {
      for (const life of range(STRESS ? 40 : 4)) {
        const args = [...command, scratch.dir, `${writer}-${life}`];
        acknowledged.push(...await writeUntilKilled(args, 11 + 7 * life % 40));
      }
    }));

    using auth = Auth.open(scratch.dir);
    const stored = new Set(auth.typeInfo("left"));
    assert(acknowledged.length >= 100);
    assertEquals(acknowledged.filter((name) => !stored.has(name)), []);
    assertEquals(auth.typeInfo("right"), [...stored]);
  },
);

onEveryRuntime(
  "a state opens while it is being replaced, also through links",
  async (runtime) => {
    const project = await installed();
    using scratch = await Scratch.filled();
    // The `..` follows a link, so it must not be cancelled as text.
    succeeded(
      await scratch.sh(`mkdir linked tables/inner && ln -s tables/inner down
        ln -s ../down/../state.json linked/state.json`),
    );
    const script = project.write(
      "opening.js",
      `
    import { Auth } from "@local/auth";
    let allowed = 0;
    for (const dir of ["${scratch.dir}", "${scratch.path}/linked"]) {
      for (let at = 0; at < 500; at++) {
        const auth = Auth.open(dir);
        if (auth.canAccess("view", "fang", "hbo")) allowed++;
        auth[Symbol.dispose]();
      }
    }
    console.log(allowed);`,
    );
    let isDone = false;
    const opening = project.run(runtime, [script]).finally(() => isDone = true);
    const state = scratch.read();
    while (!isDone) {
      for (const _ of range(20)) {
        Deno.writeTextFileSync(`${scratch.state}.new`, state);
        Deno.renameSync(`${scratch.state}.new`, scratch.state);
      }
      await new Promise((wake) => setTimeout(wake));
    }
    assertEquals(succeeded(await opening), "1000\n");
  },
);

onEveryRuntime(
  "a writer waits for the lock that Deno holds",
  async (runtime) => {
    const project = await installed();
    using scratch = await Scratch.filled();
    using folder = Deno.openSync(scratch.dir);
    folder.lockSync(true);
    // A clock that runs a hundred times as fast reaches the deadline at once.
    const script = project.write(
      "waiting.js",
      `
    import { Auth } from "@local/auth";
    const now = performance.now.bind(performance);
    performance.now = () => 100 * now();
    await Auth.open("${scratch.dir}").setType("a", "t").catch(({ code }) => console.log(code));`,
    );
    assertEquals(
      succeeded(await project.run(runtime, [script])),
      "lock_timeout\n",
    );
    assertEquals((await scratch.call("TypeInfo", "t")).out, "");
  },
);

onEveryRuntime(
  "it trusts Deno's index, and Deno trusts its",
  async (runtime) => {
    const project = await installed();
    using scratch = await Scratch.filled();
    const byPackage = async (...args) =>
      succeeded(
        await project.run(runtime, [project.bin, ...scratch.place, ...args]),
      );
    // A reader that does not trust the index replaces it.
    const index = () => Deno.readTextFileSync(`${scratch.state}.index`);
    for (const round of range(3)) {
      for (
        const [write, read] of [[scratch.must, byPackage], [
          byPackage,
          scratch.must,
        ]]
      ) {
        await write.call(scratch, "SetType", `${round}${write.name}`, "t");
        const written = index();
        await read.call(scratch, "CanAccess", "view", "fang", "hbo");
        assertEquals(index(), written);
      }
    }
    const written = index();
    await scratch.sh("touch -d '1 minute ago' tables/state.json");
    await byPackage("CanAccess", "view", "fang", "hbo");
    assert(index() !== written);
  },
);

for (const { name, path } of RUNTIMES) {
  packageTest(
    `on ${name}, a write syncs, renames, syncs, and then says Success`,
    [path, works("strace true")],
    async () => {
      const project = await installed();
      using scratch = await Scratch.filled();
      succeeded(
        await project.run("strace", [
          ...[
            "-fy",
            "-o",
            `${scratch.path}/trace`,
            "-e",
            "trace=/^(fsync|rename.*|write)$",
          ],
          ...[path, project.bin, ...scratch.place, "SetType", "a", "t"],
        ]),
      );
      assertMatch(
        Deno.readTextFileSync(`${scratch.path}/trace`),
        /fsync\(\d+<\S+json\.tmp>.*rename\w*\([^\n]*json\.tmp".*fsync\(\d+<\S+tables>.*"Success/s,
      );
    },
  );
}

onEveryRuntime(
  "without the flock program, a folder is only read",
  async (runtime) => {
    const project = await installed();
    using scratch = await Scratch.filled();
    const auth = async (...args) => {
      const { code, out, err } = await project.run(runtime, [
        project.bin,
        ...args,
      ], { PATH: scratch.path });
      return `${code} ${out}${err}`;
    };
    const refusal =
      /^3 Error: cannot write .*: taking the lock needs the flock program, .*\n$/;
    const before = scratch.read();
    Deno.removeSync(`${scratch.state}.index`);
    assertEquals(
      await auth(...scratch.place, "CanAccess", "view", "fang", "hbo"),
      "0 Success\n",
    );
    assertMatch(await auth(...scratch.place, "SetType", "a", "t"), refusal);
    assertMatch(
      await auth("--dir", `${scratch.dir}/new`, "SetType", "a", "t"),
      refusal,
    );
    assertEquals([scratch.files(), scratch.read()], [["state.json"], before]);

    Deno.chmodSync(
      scratch.write("flock", "#!/bin/sh\necho broken >&2; exit 1"),
      0o755,
    );
    assertMatch(
      await auth(...scratch.place, "SetType", "a", "t"),
      /^3 .*could not take the lock: broken\n$/,
    );
    assertEquals(scratch.read(), before);
  },
);

packageTest(
  "PostgreSQL needs no flock program",
  [NODE, !needsPostgres.ignore],
  async () => {
    const project = await installed();
    using scratch = new Scratch();
    const env = { PATH: scratch.path, AUTH_DATABASE: Cluster.shared.url() };
    succeeded(await project.run(NODE, [project.bin, "SetType", "a", "t"], env));
    assertEquals(
      succeeded(await project.run(NODE, [project.bin, "TypeInfo", "t"], env)),
      "a\n",
    );
  },
);
