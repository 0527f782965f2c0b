// @ts-nocheck: tests carry no type annotations
/** Runs the transcripts of tests/shell, on a folder and on a database. */
import { assertEquals } from "@std/assert";
import { exec, ROOT, test } from "../support/harness.ts";
import { Cluster, needsPostgres } from "../support/postgres.ts";

const transcripts = (database) => async ({ step }) => {
  for (const { name } of Deno.readDirSync(`${ROOT}/tests/shell`)) {
    await step(name, async () => {
      const env = { AUTH_DATABASE: database() };
      const { code, out, err } = await exec("sh", [
        `${ROOT}/tests/shell/${name}`,
      ], { env });
      assertEquals(code, 0, out + err);
    });
  }
};

test("the shell transcripts hold on a folder", transcripts(() => ""));
test(
  "the shell transcripts hold on PostgreSQL",
  needsPostgres,
  transcripts(() => Cluster.shared.url()),
);
