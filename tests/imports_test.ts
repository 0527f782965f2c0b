// @ts-nocheck: tests carry no type annotations
/** The modules of lib/ import each other without a cycle. */
import { assert, assertEquals } from "@std/assert";
import { DENO, exec, ROOT, Scratch, test } from "./support/harness.ts";

function* modulesIn(folder) {
  for (const { name, isDirectory } of Deno.readDirSync(folder)) {
    if (isDirectory) yield* modulesIn(`${folder}/${name}`);
    else if (name.endsWith(".ts")) yield `file://${folder}/${name}`;
  }
}

/**
 * What each module in the folder imports at run time, statically or not, as
 * Deno sees it. An `import type` does not count.
 */
async function importsIn(folder) {
  using scratch = new Scratch();
  const own = [...modulesIn(folder)];
  const all = own.map((url) => `import "${url}";`).join("\n");
  const { code, out, err } = await exec(DENO, [
    "info",
    "--json",
    "--no-config",
    "--no-remote",
    "--no-npm",
    scratch.write("all.ts", all),
  ]);
  assertEquals(code, 0, err);
  const { modules } = JSON.parse(out);
  return new Map(own.map((url) => {
    const { dependencies = [], error } = modules.find((module) =>
      module.specifier === url
    );
    assertEquals(error, undefined);
    const imported = dependencies.map(({ code }) => code?.specifier);
    return [url, imported.filter((other) => own.includes(other))];
  }));
}

/** The modules of one cycle, if there is any. */
function cycleIn(imports) {
  const cleared = new Set();
  const visit = (url, path) => {
    if (path.includes(url)) return path.slice(path.indexOf(url));
    if (cleared.has(url)) return undefined;
    for (const next of imports.get(url)) {
      const cycle = visit(next, [...path, url]);
      if (cycle) return cycle;
    }
    cleared.add(url);
  };
  return [...imports.keys()].map((url) => visit(url, [])).find(Boolean);
}

test("lib/ has no import cycle", async () => {
  const imports = await importsIn(`${ROOT}/lib`);
  assert([...imports.values()].flat().length > 100);
  assertEquals(cycleIn(imports), undefined);
});

test("a cycle is found through a dynamic import, but not through types", async () => {
  using scratch = new Scratch();
  scratch.write("a.ts", 'import "./b.ts"; export type A = 1;');
  scratch.write("b.ts", 'import type { A } from "./a.ts";');
  assertEquals(cycleIn(await importsIn(scratch.path)), undefined);
  scratch.write("b.ts", 'export const load = () => import("./a.ts");');
  assertEquals(cycleIn(await importsIn(scratch.path)).length, 2);
});
