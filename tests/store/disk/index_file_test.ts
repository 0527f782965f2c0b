// @ts-nocheck: tests carry no type annotations
/** When the index beside a state file is believed. */
import { assert, assertEquals } from "@std/assert";
import { checksum, readIndex } from "../../../lib/store/disk/index_file.ts";
import { Scratch, test } from "../../support/harness.ts";

/** Whether the index still vouches for the state after an edit of its entries. */
async function vouchesAfter(edit) {
  using scratch = await Scratch.filled();
  const path = `${scratch.state}.index`;
  const entries = JSON.parse(Deno.readTextFileSync(path).split("\n")[0]);
  for (const entry of entries) {
    // On a busy machine, the rename may have come late.
    entry.until = Date.now() + 1000;
    edit(entry);
  }
  const body = JSON.stringify(entries);
  Deno.writeTextFileSync(path, `${body}\n${checksum(body)}\n`);
  return readIndex(scratch.state, Deno.statSync(scratch.state)) !== undefined;
}

test("an index that names an unknown table or version vouches for nothing", async () => {
  assert(await vouchesAfter(() => {}));
  const unknownTable = (entry) => {
    entry.extents.curfews = { start: 10, end: 20, rows: 1 };
  };
  const unknownVersion = (entry) => {
    entry.identity = entry.identity.replace(/^1/, "4");
  };
  assertEquals(await vouchesAfter(unknownTable), false);
  assertEquals(await vouchesAfter(unknownVersion), false);
});
