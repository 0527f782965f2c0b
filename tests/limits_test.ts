// @ts-nocheck: tests carry no type annotations
/** The limits of docs/limits.md, and that nothing grows without bound. */
import { assert, assertEquals, assertThrows } from "@std/assert";
import { LIMITS } from "../lib/limits.ts";
import { AuthError } from "../lib/mod.ts";
import { layOut } from "../lib/state_file/layout.ts";
import {
  DENIED,
  FIXTURE,
  HASH,
  program,
  range,
  Scratch,
  STRESS,
  test,
  works,
} from "./support/harness.ts";

/** The answer of a call that may use 1.5 GB and 10 seconds of processor time. */
async function capped(scratch, call) {
  const { code, out } = await scratch.sh(
    `ulimit -d 1500000; ulimit -t 10; auth ${call}`,
  );
  return `${code} ${out.trimEnd().replaceAll(`${scratch.path}/`, "")}`;
}

function sparse(scratch, name, size) {
  Deno.truncateSync(scratch.write(name, "{"), size);
}

test("names and passwords may have 4,096 bytes, and no more", async () => {
  using scratch = new Scratch();
  const [longest, over] = ["é".repeat(2048), "é".repeat(2048) + "x"];
  await scratch.must("AddUser", longest, longest);
  await scratch.must("Authenticate", longest, longest);
  await scratch.given(
    `SetDomain ${longest} d\nSetPattern ** t\nAddAccess o d t`,
  );
  await scratch.must("CanAccess", "o", longest, longest);

  assertEquals(await scratch.auth("CanAccess", "o", longest, over), DENIED);
  assertEquals((await scratch.auth("Authenticate", longest, over)).code, 1);
  assertEquals(await scratch.auth("DomainInfo", over), { code: 0, out: "" });
  for (
    const [kind, ...call] of [
      ["user", "AddUser", over, "p"],
      ["password", "SetPassword", longest, over],
      ["domain", "NestDomain", "d", over],
      ["object", "SetType", over, "t"],
      ["pattern", "SetPattern", over, "t"],
      ["operation", "AddAccess", over, "d", "t"],
      ["type", "AddAccess", "o", "d", over],
    ]
  ) {
    assertEquals(await scratch.auth(...call), {
      code: 2,
      out: `Error: ${kind} is longer than 4,096 bytes\n`,
    });
  }
});

test("arguments that are not UTF-8 are never taken for each other", async () => {
  using scratch = new Scratch();
  await scratch.must("AddUser", "fang", "p\ufffdss");
  await scratch.must("Authenticate", "fang", "p\ufffdss");
  for (const bytes of ["\\344", "\\303", "\\364\\220\\200\\200"]) {
    const password = `"$(printf 'p${bytes}ss')"`;
    for (const call of ["Authenticate fang", "AddUser liam"]) {
      assert((await scratch.sh(`auth ${call} ${password}`)).code !== 0);
    }
  }
});

test("an input past a limit is refused under a cap", async () => {
  using scratch = new Scratch();
  sparse(scratch, "huge", LIMITS.inputBytes + 1);
  scratch.write("tall", "\n".repeat(LIMITS.inputLines + 1));
  scratch.write("wide", `user\n"${"x".repeat(5e6)}"\n`);
  scratch.write(
    "costly",
    `user,password_hash\na,"${HASH.replace("m=", "m=99")}"`,
  );
  for (
    const [call, cause] of [
      ["Apply huge", "huge: it is past the limit of 256 MiB"],
      ["Apply /dev/zero", "/dev/zero: it is past the limit of 256 MiB"],
      ["Apply tall", "tall: it is past the limit of 5,000,000 lines"],
      ["Import csv wide", "wide: line 2: the row is longer than 1 MiB"],
      ["Import casbin wide wide", "wide: line 1: expected [section]"],
      ["Import csv costly", "costly: line 2: hash costs more than the limit"],
    ]
  ) {
    const answer = await capped(scratch, call);
    assert(answer.startsWith(`2 Error: ${cause}`), answer);
  }
});

test("a state past a limit is refused under a cap", async () => {
  using scratch = await Scratch.filled();
  scratch.write("tables/state.json", FIXTURE.replace("t=2", "t=999999"));
  assertEquals(
    await capped(scratch, "Authenticate anika x"),
    '3 Error: tables/state.json: line 4: "anika" in users: hash costs more ' +
      "than the limit of 1,048,576 KiB, 16 passes and 255 lanes",
  );
  scratch.write("tables/state.json", '{"users":' + "[".repeat(1e7));
  assertEquals(
    await capped(scratch, "ListUsers"),
    "3 Error: tables/state.json: line 1: expected an object",
  );
  sparse(scratch, "tables/state.json", LIMITS.stateBytes + 1);
  assertEquals(
    await capped(scratch, "ListUsers"),
    "3 Error: the state is past the limit of 500,000,000 bytes",
  );
});

Deno.test("a state that could not be read again is never written", () => {
  const writing = (content) => () => layOut(() => content);
  const rows = LIMITS.tableRows + 1;
  assertThrows(writing({ parts: [], rows }), AuthError, "4,000,000 rows");
  const parts = [{ start: 0, end: LIMITS.stateBytes / 7 }];
  assertThrows(writing({ parts, rows: 1 }), AuthError, "500,000,000 bytes");
});

test("a table past the limit of rows is refused under a cap", {
  ignore: !STRESS,
}, async () => {
  using scratch = await Scratch.filled();
  const rows = range(LIMITS.tableRows + 1).map((at) => `"${at}":null`);
  scratch.write("tables/state.json", `{"users":{${rows}}}`);
  assertEquals(
    await capped(scratch, "ListUsers"),
    "3 Error: tables/state.json: table users is past the limit of 4,000,000 rows",
  );
});

/** How the heap and the open files of a program grow while it does the work. */
async function growth(dir, work) {
  const { stdout } = await program(
    dir,
    `const use = () => {
      gc();
      const { heapUsed, external } = Deno.memoryUsage();
      return [heapUsed + external, [...Deno.readDirSync("/dev/fd")].length];
    };
    auth.canAccess("view", "fang", "hbo");
    const before = use();
    ${work}
    console.log(JSON.stringify(use().map((now, at) => now - before[at])));`,
    // V8 frees dead buffers in the background, and counts them until then.
    ["--v8-flags=--expose-gc,--no-concurrent-array-buffer-sweeping"],
  ).output();
  const [bytes, files] = JSON.parse(new TextDecoder().decode(stdout));
  return { megabytes: bytes / 2 ** 20, files };
}

const needsFdList = { ignore: !works("ls /dev/fd") };

test(
  "a million unknown names leave memory bounded",
  needsFdList,
  async () => {
    using scratch = await Scratch.filled();
    const { megabytes, files } = await growth(
      scratch.dir,
      `const view = auth.snapshot();
    for (let at = 0; at < 1e6; at++) {
      if (view.canAccess("view", "user" + at, "films/" + at)) Deno.exit(1);
    }`,
    );
    assert(megabytes < 48, `${megabytes} MB`);
    assertEquals(files, 0);
  },
);

test(
  "reloads leave memory and open files bounded",
  needsFdList,
  async () => {
    using scratch = await Scratch.filled();
    const { megabytes, files } = await growth(
      scratch.dir,
      `const path = ${JSON.stringify(scratch.state)};
    const text = Deno.readTextFileSync(path);
    for (let at = 0; at < ${STRESS ? 10_000 : 2000}; at++) {
      Deno.writeTextFileSync(path + "~", text.replace("hbo", "hbo" + at));
      Deno.renameSync(path + "~", path);
      using view = auth.snapshot();
      if (!view.canAccess("view", "fang", "hbo" + at)) Deno.exit(1);
    }`,
    );
    assert(megabytes < 8, `${megabytes} MB`);
    assertEquals(files, 0);
  },
);
