// @ts-nocheck: tests carry no type annotations
/** Runs the terminal sessions that the manual shows. */
import { assert, assertEquals } from "@std/assert";
import { projectFile, Scratch, test } from "../support/harness.ts";

const withoutTimes = (text) => text.replace(/^\d{4}-\S+Z\t/gm, "");

for (const page of ["README.md", "docs/model.md", "docs/reviewing.md"]) {
  test(`the sessions of ${page} go as shown`, async () => {
    using scratch = new Scratch();
    const sessions = projectFile(page).match(
      /(?<=^```console\n)[^]*?(?=^```)/gm,
    );
    const steps = [
      ...sessions.join("").matchAll(/^\$ (?:\.\/)?(.*)\n((?:[^$].*\n)*)/gm),
    ];
    assert(steps.length > 5);
    for (const [, command, shown] of steps) {
      const { out, err } = await scratch.sh(command);
      assertEquals(withoutTimes(out + err), withoutTimes(shown), command);
    }
  });
}
