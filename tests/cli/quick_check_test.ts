// @ts-nocheck: tests carry no type annotations
/** Which calls the quick check takes, and that it answers them rightly. */
import { assertEquals } from "@std/assert";
import { DENO, exec, ROOT, Scratch, test } from "../support/harness.ts";

const LEFT = { code: 99, out: "", err: "" };

/** Runs main.ts, with a stand-in for the whole program that only exits 99. */
function quickly(scratch, args, env) {
  const start = scratch.write("start.js", `Deno.exit(${LEFT.code});`);
  const imports = { [`file://${ROOT}/lib/cli/start.ts`]: `file://${start}` };
  const map = scratch.write("imports.json", JSON.stringify({ imports }));
  const flags = ["-A", "--no-config", `--import-map=${map}`];
  return exec(DENO, ["run", ...flags, `${ROOT}/main.ts`, ...args], {
    cwd: scratch.path,
    env: { AUTH_DIR: "", AUTH_DATABASE: "", ...env },
  });
}

test("the quick check takes each plain call, and answers as the whole program does", async () => {
  using scratch = await Scratch.filled();
  for (
    const [options, env] of [
      [[]],
      [["--"]],
      [["--json"]],
      [["--dir", "tables"]],
      [["--dir=tables", "--json"]],
      [["--dir", "--json", "--dir", "tables"]],
      [["--dir=tables"], { AUTH_DIR: "lost", AUTH_DATABASE: "lost" }],
      [[], { AUTH_DIR: scratch.dir }],
    ]
  ) {
    const isJson = options.at(-1) === "--json";
    for (const [user, exit] of [["fang", 0], ["liam", 1]]) {
      const check = ["CanAccess", "view", user, "hbo"];
      const { out, json } = await scratch.call(...check);
      assertEquals(
        await quickly(scratch, [...options, ...check], env),
        {
          code: exit,
          out: `${isJson ? JSON.stringify(json) : out}\n`,
          err: "",
        },
        options.join(" "),
      );
    }
  }
});

test("the quick check leaves every other call to the whole program", async () => {
  using scratch = await Scratch.filled();
  const check = "CanAccess view fang hbo";
  for (
    const [call, env] of [
      ["CanAccess view fang"],
      [`${check} more`],
      ["CanAccess view fang --json"],
      ["Explain view fang hbo"],
      [`--at 1h ${check}`],
      [`--json=no ${check}`],
      [`--dir= ${check}`],
      [`--dir --json ${check}`],
      [`--dir lost ${check}`],
      [`--dir tables --database lost ${check}`],
      [check, { AUTH_DATABASE: "lost" }],
      [check, { AUTH_DIR: "tables", AUTH_DATABASE: "lost" }],
    ]
  ) assertEquals(await quickly(scratch, call.split(" "), env), LEFT, call);

  Deno.removeSync(`${scratch.state}.index`);
  assertEquals(await quickly(scratch, check.split(" ")), LEFT);
});
