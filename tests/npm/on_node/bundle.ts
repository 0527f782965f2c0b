// @ts-nocheck: tests carry no type annotations
/**
 * Makes one program for Node or Bun from test files, as they are. Whatever they
 * import from lib/ comes from the installed package.
 */
import { dirname, join, relative } from "node:path";
import config from "../../../deno.json" with { type: "json" };
import { ROOT } from "../../support/harness.ts";

/** Writes the program into the project, and gives its path. */
export async function bundleTests(project, files) {
  // It needs permissions even to load.
  const { build, stop } = await import("esbuild");
  const outfile = `${project.path}/suites.js`;
  const contents = `
    ${files.map((file) => `import "${ROOT}/${file}";`).join("\n")}
    import { runTests } from "./runner.js";
    process.exitCode = await runTests() ? 0 : 1;`;
  try {
    await build({
      stdin: { contents, resolveDir: import.meta.dirname },
      outfile,
      bundle: true,
      format: "esm",
      platform: "node",
      packages: "external",
      supported: { using: false },
      inject: ["deno.js", "hashes.js"].map((name) =>
        join(import.meta.dirname, name)
      ),
      plugins: [fromPackage(project)],
    });
  } finally {
    await stop();
  }
  return outfile;
}

function fromPackage(project) {
  const setup = (bundler) => {
    bundler.onResolve({ filter: /^@std\/assert$/ }, () => ({
      path: `${ROOT}/tools/offline/assert.ts`,
    }));
    bundler.onResolve(
      { filter: /^\.\.\/.*\blib\// },
      ({ path, resolveDir }) => {
        const source = relative(ROOT, join(resolveDir, path));
        return { path: installedPath(project, source), external: true };
      },
    );
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      loader: "ts",
      contents: adapted(path),
    }));
  };
  return { name: "from the package", setup };
}

/** A test's source, with what only Deno understands replaced. */
function adapted(path) {
  return Deno.readTextFileSync(path)
    // In the bundle, a test would take the project for its folder.
    .replaceAll("import.meta.dirname", JSON.stringify(dirname(path)))
    .replace(/"npm:([^@"]+)@[\d.]+"/g, '"$1"')
    // See the end of deno.js.
    .replace(
      /(?:(\?\.)|\.)(getOrInsert|getOrInsertComputed|toHex|toBase64)\(/g,
      '$1[Symbol.for("$2")](',
    );
}

/** An entry goes by its public name, and any other module by its path. */
function installedPath(project, source) {
  for (const [subpath, entry] of Object.entries(config.exports)) {
    if (entry === `./${source}`) return join(config.name, subpath);
  }
  return join(project.package, source.replace(/\.ts$/, ".js"));
}
