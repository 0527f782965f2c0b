// @ts-nocheck: tests carry no type annotations
/** The ways in which a project takes the package in. */
import { assertEquals, assertMatch } from "@std/assert";
import { DENO, projectFile, ROOT, Scratch } from "../support/harness.ts";
import {
  NODE,
  OLD_NODE,
  onEveryRuntime,
  packageTest,
  pinned,
  Project,
  succeeded,
} from "../support/package.ts";

const installed = Project.shared(pinned("esbuild"), "typescript@7.1.2");

packageTest(
  "it has no install script, no `using` and no path of this machine",
  [NODE],
  async () => {
    const project = await installed();
    const manifest = JSON.parse(
      Deno.readTextFileSync(`${project.package}/package.json`),
    );
    assertEquals(manifest.scripts, undefined);
    assertEquals(Object.keys(manifest.dependencies).sort(), [
      "bcryptjs",
      "csv-parse",
      "pg",
    ]);
    const { code, out } = await project.run("grep", [
      ...["-rlE", "--include=*.js", "--include=*.d.ts", "--exclude-dir=docs"],
      ...[`^ *(await )?using \\w+ =|file://|${ROOT}/lib`, project.package],
    ]);
    assertEquals({ code, out }, { code: 1, out: "" });
  },
);

packageTest("the README leads to a first check", [NODE], async () => {
  const project = await installed();
  const [, commands] = /```sh\nmake npm.*?npm install [^\n]*\n(.*?)```/s.exec(
    projectFile("README.md"),
  );
  const out = succeeded(
    await project.run("sh", ["-ec", commands], {
      PATH: `${NODE.replace(/\/[^/]*$/, "")}:${Deno.env.get("PATH")}`,
      npm_config_offline: "true",
    }),
  );
  assertMatch(out, /^(Success\n)+true\n$/);
});

onEveryRuntime(
  "require() and import give one library, which loads no dependency",
  async (runtime) => {
    const project = await installed();
    const script = project.write(
      "both.cjs",
      `
    const globals = () => [globalThis, Map.prototype, Uint8Array.prototype]
      .flatMap(Reflect.ownKeys).map(String).join();
    const before = globals();
    const { Auth, AuthError } = require("@local/auth");
    const loaded = Object.keys(require.cache).filter((path) => /node_modules.(?!@local)/.test(path));
    const isUntouched = globals() === before;
    const { connect } = require("@local/auth/postgres");
    import("@local/auth").then(async (imported) => {
      const error = await connect("no URL").catch((error) => error);
      console.log(imported.Auth === Auth, error instanceof AuthError, isUntouched, loaded.length);
    });`,
    );
    assertEquals(await project.run(runtime, [script]), {
      code: 0,
      out: "true true true 0\n",
      err: "",
    });
  },
);

packageTest("on Deno, it needs no flock program", [NODE], async () => {
  const project = await installed();
  using scratch = new Scratch();
  const script = project.write(
    "on_deno.js",
    `
    import { Auth } from "@local/auth";
    using auth = Auth.open("${scratch.dir}");
    await auth.addUser("ann", "p");
    console.log(await auth.authenticate("ann", "p"));`,
  );
  const env = { DENO_NO_PACKAGE_JSON: "" };
  assertEquals(
    succeeded(await project.run(DENO, ["run", "-RW", script], env)),
    "true\n",
  );
});

packageTest("an older Node gets one clear message", [OLD_NODE], async () => {
  const project = await installed();
  const message =
    /Error: auth needs Node 24\.7 or later, and this is Node [\d.]+\n/;
  const { code, out, err } = await project.run(OLD_NODE, [
    project.bin,
    "ListUsers",
  ]);
  assertEquals([code, out.replace(message, "said"), err], [3, "said", ""]);
  for (const entry of ["@local/auth", "@local/auth/postgres"]) {
    for (
      const script of [
        project.write("old.mjs", `import "${entry}";`),
        project.write("old.cjs", `require("${entry}");`),
      ]
    ) {
      assertMatch((await project.run(OLD_NODE, [script])).err, message);
    }
  }
});

onEveryRuntime("an argument that is not UTF-8 is refused", async (runtime) => {
  const project = await installed();
  const auth = `"${runtime}" "${project.bin}" --dir nowhere`;
  const { out } = await project.sh(`
    ${auth} TypeInfo "$(printf 'caf\\351')" || echo $?
    ${auth} TypeInfo "$(printf '\\357\\277\\275')" && echo fine`);
  assertEquals(out, "Error: an argument is not UTF-8\n2\nfine\n");
});

onEveryRuntime(
  "a minified bundle works, and releases its locks and files",
  async (runtime) => {
    const project = await installed();
    project.write(
      "app.js",
      `
    import { Auth } from "@local/auth";
    import { spawnSync } from "node:child_process";
    import { readdirSync } from "node:fs";
    (async () => {
      const auth = Auth.open("tables");
      await auth.addUser("ann", "p");
      await auth.startHistory();
      const openFiles = () => readdirSync("/dev/fd").length;
      const before = openFiles();
      for (let at = 0; at < 20; at++) {
        await auth.update((policy) => policy.grant("read", "ann", "doc" + at));
        await auth.update((policy) => policy.removeUser("nobody")).catch(() => {});
      }
      const isFree = spawnSync("flock", ["-n", "tables", "true"]).status === 0;
      const isRight = await auth.authenticate("ann", "p") && auth.canAccess("read", "ann", "doc19");
      console.log(isRight, isFree, openFiles() - before < 10);
    })();`,
    );
    for (const [format, name] of [["esm", "app.mjs"], ["cjs", "app.cjs"]]) {
      // There is no node_modules beside the bundle.
      using scratch = new Scratch();
      succeeded(
        await project.run(`${project.path}/node_modules/.bin/esbuild`, [
          ...["app.js", "--bundle", "--minify", "--platform=node"],
          ...[`--format=${format}`, `--outfile=${scratch.path}/${name}`],
        ]),
      );
      assertEquals(await scratch.sh(`"${runtime}" ${name}`), {
        code: 0,
        out: "true true true\n",
        err: "",
      });
    }
  },
);

/** Each line after an `@ts-expect-error` must fail to compile. */
const TYPED_PROGRAM = `
  import { ALL_OPERATIONS, Auth, AuthError, hashPassword, type Policy } from "@local/auth";
  import { connect } from "@local/auth/postgres";

  type Operation = "read" | "edit";

  export async function main(anyText: string): Promise<boolean> {
    using auth = Auth.open<Operation>();
    using view = auth.snapshot();
    await using shared = await connect<Operation>("postgres://db/app");
    const secret = await hashPassword("p");
    await auth.update((policy) => {
      policy.addUser("ann", secret);
      policy.grant(ALL_OPERATIONS, "ann", "doc");
      // @ts-expect-error
      policy.addUser("bo", "a plain password");
      // @ts-expect-error
      policy.addAccess("raed", "staff", "docs");
    });
    // @ts-expect-error
    auth.canAccess("raed", "ann", "doc");
    // @ts-expect-error
    view.canAccess("raed", "ann", "doc");
    // @ts-expect-error
    shared.canAccess("raed", "ann", "doc");
    // @ts-expect-error
    Auth.inMemory<Operation>().canAccess(anyText, "ann", "doc");
    // @ts-expect-error
    new AuthError("no_such_code");

    const untyped: Auth = Auth.inMemory();
    await untyped.update((policy: Policy) => policy.addAccess(anyText, "staff", "docs"));
    return untyped.canAccess(anyText, "ann", "doc") && view.canAccess("read", "ann", "doc") &&
      shared.canAccess("edit", "ann", "doc");
  }`;

for (
  const [moduleResolution, module, files] of [
    ["nodenext", "nodenext", ["typed.mts", "typed.cts"]],
    ["bundler", "preserve", ["typed.ts"]],
  ]
) {
  packageTest(`a strict project accepts its types, under ${moduleResolution}`, [
    NODE,
  ], async () => {
    const project = await installed();
    for (const file of files) project.write(file, TYPED_PROGRAM);
    const compilerOptions = {
      module,
      moduleResolution,
      target: "es2022",
      lib: ["es2022"],
      types: [],
      strict: true,
      exactOptionalPropertyTypes: true,
      noUncheckedIndexedAccess: true,
      skipLibCheck: false,
      noEmit: true,
    };
    project.write("tsconfig.json", JSON.stringify({ compilerOptions, files }));
    assertEquals(
      succeeded(await project.run(NODE, ["node_modules/.bin/tsc"])),
      "",
    );
  });
}
