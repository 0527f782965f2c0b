// @ts-nocheck: tests carry no type annotations
/** The executable and the library, away from the checkout. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import {
  AUTH,
  DENO,
  exec,
  ROOT,
  Scratch,
  test,
  works,
} from "../support/harness.ts";

async function succeed(scratch, script) {
  const { code, out, err } = await scratch.sh(script);
  assertEquals(code, 0, out + err);
  return out;
}

/** The executable plays the demo, and another project shares its state. */
async function assertInstalled(scratch, prefix) {
  await succeed(scratch, `"${ROOT}/tools/demo.sh" ${prefix}/bin/auth`);
  scratch.write(
    "app.ts",
    `import { Auth } from "./${prefix}/share/auth/lib/mod.ts";
    await Auth.open().setType("hbo", "channels");`,
  );
  const out = await succeed(
    scratch,
    `"${DENO}" run --check --no-remote --no-npm -RW app.ts
    ${prefix}/bin/auth ListObjects && cd ${prefix}/share
    test -s bash-completion/completions/auth
    test -s zsh/site-functions/_auth
    test -s fish/vendor_completions.d/auth.fish`,
  );
  assertEquals(out, "hbo\n");
}

test("the executable needs nothing beside it, and heeds nothing", async () => {
  using scratch = new Scratch();
  Deno.copyFileSync(AUTH, `${scratch.path}/auth`);
  scratch.write("deno.json", "not JSON");
  scratch.write("package.json", "not JSON");
  const auth = (...args) =>
    exec(`${scratch.path}/auth`, args, {
      cwd: scratch.path,
      clearEnv: true,
      env: { PATH: "/nowhere", HOME: scratch.path },
    });
  const success = { code: 0, out: "Success\n", err: "" };
  // The first calls race to unpack a packed one.
  const first = [auth("AddUser", "fang", "p"), auth("SetType", "hbo", "t")];
  assertEquals(await Promise.all(first), [success, success]);
  assertEquals(await auth("Authenticate", "fang", "p"), success);
  scratch.write("t.csv", "operation,domain,type\nview,d,t");
  assertEquals(await auth("Import", "csv", "t.csv"), success);
});

test("make install heeds PREFIX and DESTDIR, and can be undone", async () => {
  using scratch = new Scratch();
  const make = `make -C "${ROOT}" -o auth DESTDIR="$PWD/stage" PREFIX=/opt`;
  await succeed(scratch, `${make} install`);
  await assertInstalled(scratch, "stage/opt");
  await succeed(scratch, `${make} uninstall`);
  assertEquals(await succeed(scratch, "find stage -type f"), "");
});

test("a clone of a git URL builds, stays clean, and packs", {
  ignore: !works(`git -C "${ROOT}" rev-parse`),
}, async () => {
  using scratch = new Scratch();
  // Of the working tree, so that what is not yet committed is tested too.
  const out = await succeed(
    scratch,
    `git init -q origin && git -C origin --work-tree="${ROOT}" add -A
    git -C origin -c user.name=test -c user.email=test@localhost commit -qm all
    git clone -q "file://$PWD/origin" clone && mkdir bin unpacked
    ln -s "${DENO}" bin/deno
    PATH=$PWD/bin:$PATH make -C clone dist install PREFIX="$PWD/installed"
    test -z "$(git -C clone status --porcelain)"
    tar -xzf clone/dist/*.tar.gz -C unpacked --strip-components=1
    rm -rf clone`,
  );
  assertMatch(out, /^Built \.\/auth (with deno compile|as a packed Deno)/m);
  await assertInstalled(scratch, "installed");
  await assertInstalled(scratch, "unpacked");
});

test("a build that makes a broken executable fails, and leaves none", async () => {
  using scratch = new Scratch();
  await succeed(
    scratch,
    `cd "${ROOT}" && cp -R Makefile deno.json main.ts lib tools "$OLDPWD"
    mkdir "$OLDPWD/.build" && cp .build/imports "$OLDPWD/.build"
    ln -s "${DENO}" "$OLDPWD/.build/deno"`,
  );
  // With Deno itself for a runtime, deno compile makes a plain Deno.
  const { code, out, err } = await scratch.sh(
    `DENORT_BIN="${DENO}" MAKEFLAGS= make -s`,
  );
  assertEquals([code, out], [2, ""]);
  assertMatch(err, /^Error: the executable .* does not work: .*DENORT_BIN$/m);
  await succeed(scratch, "test ! -e auth && test ! -e .build/stage");
});

test("without Deno and npm, the build says what is missing", async () => {
  using scratch = new Scratch();
  const { code, err } = await scratch.sh(
    `mkdir bin && for tool in dirname mkdir sed sort head; do
      ln -s "$(command -v $tool)" bin
    done
    PATH=$PWD/bin "${ROOT}/tools/find_deno.sh" build/deno`,
  );
  assertEquals(code, 1);
  assertMatch(err, /^Error: auth needs Deno 2.* or npm .*found neither\n$/);
});

test("both import maps name the same npm packages", () => {
  const [online, offline] = ["deno.json", "tools/offline/import_map.json"].map(
    (path) => JSON.parse(Deno.readTextFileSync(`${ROOT}/${path}`)).imports,
  );
  for (const [name, target] of Object.entries(offline)) {
    const base = Object.keys(online).find((key) => name.startsWith(key));
    assert(
      name.startsWith("@std/")
        ? online[base].startsWith("jsr:")
        : target === online[base] + name.slice(base.length),
      name,
    );
  }
});

test("the library's graph has no database in it", async () => {
  const { out } = await exec(DENO, [
    "info",
    "--no-config",
    `${ROOT}/lib/mod.ts`,
  ]);
  assert(out.includes("disk_store.ts") && !/postgres|npm:\/?pg/.test(out), out);
});
