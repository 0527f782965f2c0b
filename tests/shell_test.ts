// @ts-nocheck: tests carry no type annotations
/** Runs the transcripts of tests/shell. */
import { assertEquals } from "@std/assert";
import { exec, ROOT, test } from "./support/harness.ts";

test("the shell transcripts hold", async ({ step }) => {
  for (const { name } of Deno.readDirSync(`${ROOT}/tests/shell`)) {
    await step(name, async () => {
      const { code, out, err } = await exec("sh", [
        `${ROOT}/tests/shell/${name}`,
      ]);
      assertEquals(code, 0, out + err);
    });
  }
});
