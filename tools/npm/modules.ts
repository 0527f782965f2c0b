/**
 * Turns the sources into JavaScript and declarations. Each module keeps its path,
 * so a stack trace from the package names the file to read here.
 */
import { transform } from "esbuild";
import { dirname, join, relative } from "node:path";
import offline from "../offline/import_map.json" with { type: "json" };

/** The text of each file of the package, by its path. */
export type Files = Map<string, string>;

/** The module that package.json maps to one side of lib/runtime or the other. */
export const SYSTEM = {
  specifier: "#system",
  deno: "lib/runtime/deno/mod.ts",
  node: "lib/runtime/node/mod.ts",
};

/** An `import` or `export … from` at the start of a line, or an `import(…)`. */
const IMPORT =
  /(^(?:import|export|\})[^"\n]* from |^import |\bimport\()"([^"]+)"/gm;
const NPM_SPECIFIER = /^npm:(.+)@([^/]+)(.*)$/;
const IMPORT_MAP: Record<string, string> = offline.imports;

/** The path of what a source file compiles to. */
export function withExtension(source: string, extension: string): string {
  return source.replace(/\.ts$/, extension);
}

/** Compiles the entries and all that they import. Notes the npm packages used. */
export async function compile(
  entries: string[],
): Promise<{ files: Files; dependencies: Record<string, string> }> {
  const files: Files = new Map();
  const dependencies: Record<string, string> = {};
  const sources = new Set([...entries, SYSTEM.deno, SYSTEM.node]);
  for (const source of sources) {
    const { code } = await transform(Deno.readTextFileSync(source), {
      loader: "ts",
      sourcefile: source,
      // A user's bundler might drop `using` when it minifies, and leak locks.
      supported: { using: false },
    });
    const linked = mapImports(code, (specifier) => {
      if (specifier.startsWith("node:")) return specifier;
      const mapped = IMPORT_MAP[specifier] ?? specifier;
      const [, name, version, subpath] = NPM_SPECIFIER.exec(mapped) ?? [];
      if (name) {
        dependencies[name] = version;
        return name + subpath;
      }
      const target = resolve(specifier, source);
      if (target === SYSTEM.deno) return SYSTEM.specifier;
      // The program takes its version from there.
      if (target === "deno.json") return specifierOf("package.json", source);
      sources.add(target);
      return specifierOf(target, source);
    });
    files.set(withExtension(source, ".js"), linked);
  }
  return { files, dependencies };
}

/** The declarations of the entries, and of all that they mention. */
export function declare(entries: string[], scratch: string): Files {
  const { success, stderr } = new Deno.Command(Deno.execPath(), {
    args: [
      "transpile",
      "--no-config",
      "--declaration",
      "--outdir",
      scratch,
      ...entries,
    ],
  }).outputSync();
  if (!success) throw new Error(new TextDecoder().decode(stderr));

  const files: Files = new Map();
  const sources = new Set(entries);
  for (const source of sources) {
    const path = withExtension(source, ".d.ts");
    // Deno adds a line with the path of this checkout in it.
    const text = Deno.readTextFileSync(join(scratch, path))
      .replace(/^\/\/\/ <amd-module .*\n/m, "");
    const linked = mapImports(text, (specifier) => {
      const target = resolve(specifier, source);
      sources.add(target);
      return specifierOf(target, source);
    });
    files.set(path, linked);
  }
  return files;
}

function mapImports(code: string, map: (specifier: string) => string): string {
  return code.replace(
    IMPORT,
    (_, before, specifier) => `${before}"${map(specifier)}"`,
  );
}

/** The source file that an import names. `@std` is always its adapters. */
function resolve(specifier: string, importer: string): string {
  if (specifier.startsWith(".")) return join(dirname(importer), specifier);
  const adapter = IMPORT_MAP[specifier];
  if (adapter?.startsWith(".")) return join("tools/offline", adapter);
  throw new Error(`${importer} imports ${specifier}, which the package lacks`);
}

function specifierOf(target: string, importer: string): string {
  const path = relative(dirname(importer), withExtension(target, ".js"));
  return path.startsWith(".") ? path : `./${path}`;
}
