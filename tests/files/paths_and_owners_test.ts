// @ts-nocheck: tests carry no type annotations
/** Mounts, links, owners and other things around the state. */
import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import { Auth, AuthError } from "../../lib/mod.ts";
import {
  AUTH,
  exec,
  FIXTURE,
  HASH,
  IS_ROOT,
  needsMounts,
  ROOT,
  Scratch,
  test,
  works,
} from "../support/harness.ts";

const needsRoot = { ignore: !IS_ROOT };
const isPacked = () => works(`head -c 2 "${AUTH}" | grep -q '#!'`);

/** What a script prints, with mounts of its own. */
async function unshared(scratch, script) {
  scratch.write("script", script);
  const { out } = await scratch.sh("unshare -rm sh script");
  return out.replaceAll(`${scratch.path}/`, "");
}

/** Calls the executable as a user with one group. */
async function callAs(scratch, uid, ...args) {
  await scratch.sh(`chmod 755 . && cp -n "${AUTH}" . && mkdir -pm 1777 tmp`);
  const env = { TMPDIR: `${scratch.path}/tmp` };
  const options = { cwd: scratch.path, clearEnv: true, env, uid, gid: uid };
  return exec(`${scratch.path}/auth`, args, options);
}

test(
  "a state that is mounted alone never answers from the past",
  needsMounts,
  async () => {
    using scratch = await Scratch.filled();
    const out = await unshared(
      scratch,
      `mkdir in && touch in/state.json
    mount --bind tables/state.json in/state.json
    auth --dir in CanAccess view fang hbo
    auth --dir in RemoveUser liam; echo $?
    auth RemoveUser fang
    auth --dir in CanAccess view fang hbo; echo $?`,
    );
    const advice = "it is mounted alone; mount its folder instead\n3";
    assertEquals(
      out,
      `Success\nError: cannot write in/state.json: ${advice}\nSuccess
Error: cannot read in/state.json: it has been replaced or removed, but ${advice}\n`,
    );
  },
);

test("a path whose .. follows a symlink is refused, with both readings", async () => {
  using scratch = await Scratch.filled();
  await scratch.sh(`mkdir -p releases/1 plain
    ln -s releases/1 current && ln -s plain same && echo '#' >f`);
  const both = /could be \S*\d\w*\/(tables|f)\S* or \S*\/releases\/\1/;
  const dir = `${scratch.path}/current/../tables`;
  assertMatch(assertThrows(() => Auth.open(dir), AuthError).message, both);
  for (
    const [exit, ...call] of [
      [3, "--dir", "current/../tables", "ListUsers"],
      [2, "Apply", "current/../f"],
      [2, "Export", "csv", "current/../f"],
    ]
  ) {
    const { code, out } = await scratch.auth(...call);
    assertEquals(code, exit);
    assertMatch(out, both);
  }
  for (const dir of ["plain/../tables", "same/../tables", "no/../tables"]) {
    await scratch.must("--dir", dir, "CanAccess", "view", "fang", "hbo");
    using auth = Auth.open(`${scratch.path}/${dir}`);
    assert(auth.canAccess("view", "fang", "hbo"));
  }
});

test("root's first write is the folder's owner's", needsRoot, async () => {
  using scratch = new Scratch();
  await scratch.sh("mkdir -m 700 tables && chown 4001:4001 tables");
  await scratch.must("SetType", "a", "t");
  assertEquals((await callAs(scratch, 4001, "ListTypes")).out, "t\n");
});

test("a group's bits never go to another group", needsRoot, async () => {
  using scratch = await Scratch.filled();
  await scratch.sh("chown -R 4001:5000 tables && chmod 640 tables/*");
  const write = () => callAs(scratch, 4001, "SetType", "a", "t");
  const { code, out } = await write();
  assertEquals([code, scratch.read()], [3, FIXTURE]);
  assertMatch(out, /group 5000, which you are not in; .*chmod g\+s\n$/);
  await scratch.sh("chmod g+s tables");
  assertEquals((await write()).code, 0);
  const { gid, mode } = Deno.statSync(scratch.state);
  assertEquals([gid, mode & 0o777], [5000, 0o640]);
});

test("a deleted working directory is exit 3", async () => {
  using scratch = new Scratch();
  const { code, out } = await scratch.sh(
    "mkdir gone && cd gone && rmdir ../gone && auth CanAccess a b c",
  );
  assertEquals(code, 3);
  assertMatch(out, /^Error: [^\n]*\n$/);
});

test("what Deno's sandbox shuts out gets a remedy that exists", async () => {
  using scratch = new Scratch();
  for (
    const call of [
      "--dir /dev/shm/auth-test ListUsers",
      "--password-file /dev/shm/auth-test AddUser a",
      "Export csv /dev/shm/auth-test",
    ]
  ) {
    const { out } = await scratch.auth(...call.split(" "));
    assertMatch(out, /shuts out \/dev, .*use another folder/);
  }
});

test("a hash that does not fit in memory says so", async () => {
  using scratch = await Scratch.filled();
  const hash = HASH.replace("19456", "1048576");
  scratch.write("tables/state.json", FIXTURE.replace("null", `"${hash}"`));
  const { code, out } = await scratch.sh(
    "ulimit -d 900000; auth Authenticate liam p",
  );
  assertEquals(code, 3);
  assertEquals(out, "Error: not enough memory for a hash of 1,048,576 KiB\n");
});

test("a packed cache on a noexec mount says so", needsMounts, async () => {
  if (!isPacked()) return;
  using scratch = new Scratch();
  const out = await unshared(
    scratch,
    // The mount would hide the path of a checkout in /tmp.
    `cd "${ROOT}"; mount -t tmpfs -o noexec none /tmp
    XDG_CACHE_HOME=/tmp/cache TMPDIR= ./auth ListUsers; echo $?`,
  );
  assertMatch(
    out,
    /^Error: cannot run a program from .* noexec mount; .*\n3\n$/,
  );
});

test("a packed cache leaves no log for each call to read", async () => {
  if (!isPacked()) return;
  using scratch = new Scratch();
  const { out } = await scratch.sh(`mkdir -m 700 own
    XDG_CACHE_HOME=$PWD/own auth SetType a t
    find own -name '*code_cache*-wal' -size +0`);
  assertEquals(out, "Success\n");
});

test("no code comes from a place that others can write", async () => {
  assertMatch(
    Deno.readTextFileSync(`${ROOT}/tools/build.sh`),
    /deno compile .*--no-code-cache/,
  );
  using scratch = new Scratch();
  const { out } = await scratch.sh(`mkdir -m 777 open && mkdir -m 700 own
    XDG_CACHE_HOME=$PWD/open TMPDIR=$PWD/own auth SetType a t
    find open own -maxdepth 1 -type f && find open -type f`);
  assertEquals(out, "Success\n");
});
