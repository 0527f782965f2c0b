// @ts-nocheck: tests carry no type annotations
/** Runs the terminal sessions that the manual shows. */
import { assert, assertEquals } from "@std/assert";
import {
  DENO,
  exec,
  projectFile,
  ROOT,
  Scratch,
  test,
} from "../support/harness.ts";

const withoutTimes = (text) => text.replace(/^\d{4}-\S+Z\t/gm, "");

function blocksOf(page) {
  return [...projectFile(page).matchAll(/^```(\w+)\n([^]*?)^```/gm)]
    .map(([, language, text]) => ({ language, text }));
}

/** Runs each command, which must print the lines under it. */
async function runSession(scratch, session) {
  const steps = [...session.matchAll(/^\$ (?:\.\/)?(.*)\n((?:[^$].*\n)*)/gm)];
  assert(steps.length > 0);
  for (const [, command, shown] of steps) {
    const { out, err } = await scratch.sh(command);
    assertEquals(withoutTimes(out + err), withoutTimes(shown), command);
  }
}

/** Runs a program, which must print what its comments say. */
async function runProgram(scratch, source) {
  const path = scratch.write(
    "program.ts",
    source.replaceAll("./lib/mod.ts", `${ROOT}/lib/mod.ts`),
  );
  const { out, err } = await exec(
    DENO,
    ["run", "--no-config", "--check", "--allow-read=tables", path],
    { cwd: scratch.path, env: { NO_COLOR: "1" } },
  );
  assertEquals(out, source.match(/(?<=log\(.*\/\/ ).*\n/g).join(""), err);
}

for (const page of ["README.md", "docs/model.md", "docs/reviewing.md"]) {
  test(`the sessions of ${page} go as shown`, async () => {
    using scratch = new Scratch();
    const sessions = blocksOf(page)
      .filter(({ language }) => language === "console");
    await runSession(scratch, sessions.map(({ text }) => text).join(""));
  });
}

test("the files, sessions and program of docs/tenants.md go as shown", async () => {
  using scratch = new Scratch();
  const blocks = blocksOf("docs/tenants.md");
  assert(blocks.length > 10);
  for (const { language, text } of blocks) {
    // A command file starts with its name, in a comment.
    if (language === "sh") scratch.write(/^# (.*)/.exec(text)[1], text);
    if (language === "console") await runSession(scratch, text);
    if (language === "ts") await runProgram(scratch, text);
  }
});
