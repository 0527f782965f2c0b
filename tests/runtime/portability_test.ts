/** Outside lib/runtime, the code runs on any of the three runtimes. */
import { assert, assertEquals } from "@std/assert";
import type * as OnDeno from "../../lib/runtime/deno/mod.ts";
import * as onNode from "../../lib/runtime/node/mod.ts";
import { projectFile, ROOT, test } from "../support/harness.ts";

// The type check fails here if Node's side lacks a function of Deno's.
onNode satisfies typeof OnDeno;

const FORBIDDEN: Record<string, RegExp> = {
  "a runtime's global":
    /\b(?:Deno|Bun|Buffer|process|globalThis)\s*[.[?]\s*[\w"[.]/,
  "a runtime's module": /(?:from|import)\s*\(?"(?:npm|node|bun|jsr):/,
  "one side of lib/runtime": /runtime\/(?:deno|node)\//,
  "what Node 24 lacks": new RegExp(
    [
      /\.(?:getOrInsert|getOrInsertComputed)\(/,
      /\.(?:to|from|setFrom)(?:Base64|Hex)\(/,
      /\b(?:Temporal\.|Math\.sumPrecise|Iterator\.(?:concat|zip))/,
      /(?<![.\w])(?:addEventListener|reportError|new Worker)\(/,
    ].map(({ source }) => source).join("|"),
  ),
};

function* sourcesIn(folder: string): Generator<string> {
  for (const { name, isDirectory } of Deno.readDirSync(`${ROOT}/${folder}`)) {
    const path = `${folder}/${name}`;
    if (!isDirectory) yield path;
    else if (path !== "lib/runtime") yield* sourcesIn(path);
  }
}

function faultsIn(line: string): string[] {
  const isComment = /^\s*(?:\/\/|\/?\*)/.test(line);
  if (isComment) return [];
  return Object.keys(FORBIDDEN).filter((fault) => FORBIDDEN[fault].test(line));
}

test("no code outside lib/runtime names a runtime, or uses what Node 24 lacks", () => {
  const paths = ["main.ts", ...sourcesIn("lib")];
  assert(paths.length > 100);
  const found = paths.flatMap((path) =>
    projectFile(path).split("\n").flatMap((line: string, at: number) =>
      faultsIn(line).map((fault) => `${path}:${at + 1}: ${fault}`)
    )
  );
  assertEquals(found, []);
});

Deno.test("that search finds each kind of fault", () => {
  for (
    const line of [
      "Deno.statSync(path);",
      "const home = process.env.HOME;",
      'import pg from "npm:pg@8";',
      'await import("node:fs");',
      'import { stat } from "../runtime/deno/files.ts";',
      "  .getOrInsert(key, [])",
      "Uint8Array.fromBase64(text);",
    ]
  ) assertEquals(faultsIn(line).length, 1, line);
});
