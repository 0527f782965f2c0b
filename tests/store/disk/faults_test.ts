// @ts-nocheck: tests carry no type annotations
/** Kills, full disks and failing system calls. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { parseState } from "../../../lib/state_file/parse.ts";
import {
  AUTH,
  DENIED,
  DENO,
  exec,
  FIXTURE,
  IS_ROOT,
  needsMounts,
  NOBODY,
  program,
  range,
  ROOT,
  Scratch,
  seeded,
  sleep,
  STRESS,
  test,
  works,
} from "../../support/harness.ts";

const needsStrace = { ignore: !works("strace -o /dev/null true") };

test("a killed writer leaves the old state or the new, and no lock", async () => {
  using scratch = await Scratch.filled();
  const table = (
    type,
  ) => ["object,type", ...range(300).map((at) => `${type}-${at},${type}`)];
  await scratch.given(range(10_000).map((at) => `SetType ${at} t`).join("\n"));
  const random = seeded(500);
  // It drifts towards the moment of the commit, so that kills fall around it.
  const delays = [100, 100];
  const outcomes = { old: 0, new: 0 };

  for (let round = 0, kills = 0; kills < (STRESS ? 500 : 24); round++) {
    const [type, importing] = [`type${round}`, round % 2];
    const args = importing
      ? ["Import", "csv", scratch.write("t.csv", table(type).join("\n"))]
      : ["SetType", type, type];
    const before = scratch.read();
    const writer = new Deno.Command(AUTH, {
      args: ["--dir", scratch.dir, ...args],
      stdout: "piped",
    }).spawn();
    const ended = writer.output();
    await sleep(delays[importing] * (0.8 + 0.4 * random()));
    await Promise.try(() => writer.kill("SIGKILL")).catch(() => {});
    const { stdout, signal } = await ended;
    if (signal) kills++;

    const changed = scratch.read() !== before;
    outcomes[changed ? "new" : "old"]++;
    delays[importing] *= changed ? 0.9 : 1.1;
    assert(changed || stdout.length === 0, "it lost what it acknowledged");
    assert(parseState(Deno.readFileSync(scratch.state)).users.has("fang"));
    const { json } = await scratch.call("TypeInfo", type);
    assertEquals(json.items.length, changed ? [1, 300][importing] : 0);
    assert(scratch.files().length <= 4);
    if (changed) await scratch.given(`RemoveType ${type}`);
  }
  assert(outcomes.old > 0);
  await scratch.must("SetType", "last", "t");
  assertEquals(scratch.files(), ["state.json", "state.json.index"]);
});

test(
  "sync, rename, sync, and only then Success",
  needsStrace,
  async () => {
    using scratch = await Scratch.filled();
    const { err } = await scratch.sh(
      "strace -fy -e trace=fsync,write,/rename auth SetType abc t",
    );
    assertMatch(
      err,
      /fsync\(\d+<\S*state\.json\.tmp>[^]*rename.*state\.json\.tmp"[^]*fsync\(\d+<\S*\/tables>[^]*write\(1.*"Success/,
    );
  },
);

/** Runs `SetType` with a fault in one system call on one path. */
function tampered(scratch, call, path, fault) {
  return exec("strace", [
    ...["-f", "-o", "/dev/null", "-P", `${scratch.dir}${path}`],
    ...["-e", `inject=${call}:${fault}`],
    ...[AUTH, "--dir", scratch.dir, "SetType", "hbo", "normal_content"],
  ]);
}

const STEPS = [
  ["write", "/state.json.tmp"],
  ["fsync", "/state.json.tmp"],
  ["/rename", "/state.json.tmp"],
];

test(
  "a kill at each step leaves one state whole",
  needsStrace,
  async () => {
    const steps = [...STEPS, ["/rename", "/state.json.index.tmp"], [
      "fsync",
      "",
    ]];
    for (const [call, path] of steps) {
      using scratch = await Scratch.filled();
      assertEquals(
        (await tampered(scratch, call, path, "signal=KILL")).out,
        "",
      );
      const { code } = await scratch.call("CanAccess", "view", "liam", "hbo");
      assertEquals(code, path === "" ? 0 : 1);
      await scratch.must("SetType", "abc", "t");
      assertEquals(scratch.files(), ["state.json", "state.json.index"]);
    }
  },
);

test(
  "a step that fails is exit 3 and changes nothing",
  needsStrace,
  async () => {
    using scratch = await Scratch.filled();
    for (const [call, path] of STEPS) {
      const { code, out } = await tampered(scratch, call, path, "error=ENOSPC");
      assertEquals(code, 3);
      assertMatch(out, /^Error: cannot write .*: no space left on device\n$/);
      assertEquals(scratch.read(), FIXTURE);
      assertEquals(scratch.files(), ["state.json", "state.json.index"]);
    }
    const { code, out } = await tampered(scratch, "fsync", "", "error=EIO");
    assertEquals(code, 3);
    assertMatch(out, /was changed, but may not survive a crash/);
  },
);

test("a full disk is exit 3 and changes nothing", needsMounts, async () => {
  using scratch = await Scratch.filled();
  scratch.write(
    "script",
    `mkdir disk && mount -t tmpfs -o size=64k none disk && cp tables/* disk
    cat /dev/zero >disk/filler 2>/dev/null
    auth --dir disk SetType hbo normal_content; echo $?
    auth --dir disk CanAccess view fang hbo
    cmp disk/state.json tables/state.json && ls disk`,
  );
  assertEquals(
    (await scratch.sh("unshare -rm sh script")).out,
    `Error: cannot write ${scratch.path}/disk/state.json: no space left on device
3\nSuccess\nfiller\nstate.json\nstate.json.index\n`,
  );
});

test("in a read-only folder checks work, and changes are exit 3", async () => {
  using scratch = await Scratch.filled();
  await scratch.sh(`cp "${AUTH}" . && mkdir tmp && chmod 777 tmp
    chmod 755 . && chmod 444 tables/* && chmod 555 tables`);
  const auth = async (...args) => {
    const { code, out } = await exec(`${scratch.path}/auth`, args, {
      cwd: scratch.path,
      clearEnv: true,
      env: { TMPDIR: `${scratch.path}/tmp` },
      ...IS_ROOT && { uid: NOBODY, gid: NOBODY },
    });
    return { code, out };
  };
  try {
    assertEquals((await auth("CanAccess", "view", "fang", "hbo")).code, 0);
    assertEquals(await auth("CanAccess", "view", "liam", "hbo"), DENIED);
    assertEquals(await auth("SetType", "abc", "t"), {
      code: 3,
      out: `Error: cannot write ${scratch.state}: permission denied\n`,
    });
    assertEquals(scratch.read(), FIXTURE);
    Deno.chmodSync(scratch.state, 0);
    assertEquals((await auth("ListUsers")).code, 3);
  } finally {
    Deno.chmodSync(scratch.dir, 0o700);
  }
});

test("a folder that is a file is exit 3", async () => {
  using scratch = new Scratch();
  scratch.write("tables", "mine");
  for (const call of [["ListUsers"], ["SetType", "a", "t"]]) {
    const { code, out } = await scratch.auth(...call);
    assertEquals(code, 3);
    assertMatch(out, /^Error: cannot .*: not a directory\n$/);
  }
  assertEquals(Deno.readTextFileSync(scratch.dir), "mine");
});

/** Bursts of changes, of which every third throws. It prints how each ended. */
const BURSTS =
  `for (let round = 0; round < Number(Deno.args[0] ?? 1e9); round++) {
  await Promise.all(Array.from({ length: 30 }, (_, at) => {
    const name = Deno.pid + "-" + round + "-" + at;
    return auth.update((policy) => {
      policy.setType(name, "burst");
      if (at % 3 === 0) throw new Error("no");
    }).then(() => console.log("kept", name), () => console.log("refused", name));
  }));
}`;

/** What was acknowledged is there, and what was refused is not. */
function assertAsReported(report, objects) {
  const lines = report.split("\n").slice(0, -1).map((line) => line.split(" "));
  for (const [end, name] of lines) {
    assertEquals(objects.includes(name), end === "kept");
  }
  assert(objects.every((name) => name.split("-")[2] % 3 !== 0));
  return lines.filter(([end]) => end === "kept").length;
}

test("a kill among shared commits loses nothing that was acknowledged", async () => {
  using scratch = await Scratch.filled();
  const random = seeded(13);
  for (const _ of range(STRESS ? 100 : 6)) {
    const writer = program(scratch.dir, BURSTS);
    let [report, killer] = ["", undefined];
    for await (
      const text of writer.stdout.pipeThrough(new TextDecoderStream())
    ) {
      killer ??= setTimeout(() => writer.kill("SIGKILL"), 40 * random());
      report += text;
    }
    await writer.status;
    assertAsReported(
      report,
      (await scratch.call("TypeInfo", "burst")).json.items,
    );
  }
});

test(
  "a disk that fills among shared commits keeps nothing that was refused",
  needsMounts,
  async () => {
    using scratch = new Scratch();
    scratch.write(
      "bursts.js",
      `import { Auth } from "${ROOT}/lib/mod.ts";
    const auth = Auth.open("disk"); ${BURSTS}`,
    );
    scratch.write(
      "script",
      `mkdir disk && mount -t tmpfs -o size=32k none disk
    "${DENO}" run --no-config -RW bursts.js 60 && cp -r disk tables`,
    );
    const { out } = await scratch.sh("unshare -rm sh script");
    const kept = assertAsReported(
      out,
      (await scratch.call("TypeInfo", "burst")).json.items,
    );
    assert(kept > 0 && kept < 60 * 20, `${kept}`);
  },
);
