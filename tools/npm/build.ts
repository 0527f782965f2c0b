/**
 * Usage: build.ts ARCHIVE
 * Writes the npm package, as `npm pack` would.
 */
import { build, stop } from "esbuild";
import { dirname, join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import {
  compile,
  declare,
  type Files,
  SYSTEM,
  withExtension,
} from "./modules.ts";

const COPIED = [
  "tools/npm/bin.cjs",
  "tools/npm/supported.cjs",
  "README.md",
  "docs",
];
/** What the declarations use, whichever `lib` the user's project has. */
const TYPE_LIBRARIES = ["es2022", "esnext.disposable"];

/** deno.json's entries. Each has a few small files at the top of the package. */
const ENTRIES = Object.entries(config.exports).map(([subpath, path]) => ({
  subpath,
  stem: subpath === "." ? "./index" : subpath,
  source: join(path),
}));

function entryFiles(): Files {
  const files: Files = new Map();
  const references = TYPE_LIBRARIES
    .map((name) => `/// <reference lib="${name}" />\n`).join("");
  for (const { stem, source } of ENTRIES) {
    const reexport = `export * from "./${withExtension(source, ".js")}";\n`;
    files.set(`${stem}.d.ts`, references + reexport);
    files.set(`${stem}.js`, `import "./supported.cjs";\n${reexport}`);
    // Without this, an old Node would only say that it cannot require a module.
    files.set(
      `${stem}.cjs`,
      `require("./supported.cjs");\nmodule.exports = require("${stem}.js");\n`,
    );
  }
  return files;
}

function manifest(dependencies: Record<string, string>): object {
  const exports: Record<string, unknown> = {};
  for (const { subpath, stem } of ENTRIES) {
    exports[subpath] = {
      types: `${stem}.d.ts`,
      require: `${stem}.cjs`,
      default: `${stem}.js`,
    };
  }
  exports["./package.json"] = "./package.json";
  return {
    name: config.name,
    version: config.version,
    description: "Local authentication and authorization",
    type: "module",
    engines: { node: ">=24.7" },
    bin: { auth: "bin.cjs" },
    types: "./index.d.ts",
    exports,
    imports: {
      [SYSTEM.specifier]: {
        deno: `./${withExtension(SYSTEM.deno, ".js")}`,
        default: `./${withExtension(SYSTEM.node, ".js")}`,
      },
    },
    dependencies,
  };
}

async function stagePackage(stage: string): Promise<void> {
  const sources = ENTRIES.map(({ source }) => source);
  const { files, dependencies } = await compile([...sources, "main.ts"]);
  files.set(
    "package.json",
    JSON.stringify(manifest(dependencies), null, 2) + "\n",
  );
  const declarations = declare(sources, `${stage}/declarations`);
  for (const [name, text] of [...files, ...declarations, ...entryFiles()]) {
    const path = join(stage, "package", name);
    Deno.mkdirSync(dirname(path), { recursive: true });
    Deno.writeTextFileSync(path, text);
  }
  run("cp", "-R", ...COPIED, `${stage}/package`);
  Deno.chmodSync(`${stage}/package/bin.cjs`, 0o755);
  await bundleProgram(`${stage}/package`);
}

/** Node starts the program from a few files in a third of the time. */
async function bundleProgram(root: string): Promise<void> {
  await build({
    absWorkingDir: root,
    entryPoints: ["main.js"],
    outdir: "program",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    packages: "external",
    external: [SYSTEM.specifier],
  });
}

function run(program: string, ...args: string[]): void {
  const { success } = new Deno.Command(program, {
    args,
    // Or macOS's tar adds a hidden file for each file.
    env: { COPYFILE_DISABLE: "1" },
    stderr: "inherit",
  }).outputSync();
  if (!success) throw new Error(`${program} failed`);
}

const [archive] = Deno.args;
const stage = Deno.makeTempDirSync({ prefix: "auth-npm-" });
try {
  await stagePackage(stage);
  run("tar", "-czf", archive, "-C", stage, "package");
} finally {
  Deno.removeSync(stage, { recursive: true });
  await stop();
}
console.log(`Packed ${archive}`);
