// @ts-nocheck: tests carry no type annotations
/** The text of `Export spicedb`. tests/interop checks its answers in a real SpiceDB. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { range, Scratch, test } from "../support/harness.ts";

async function exported(commands) {
  using scratch = new Scratch();
  await scratch.given(commands);
  return await scratch.call("Export", "spicedb");
}

test("a policy without roles, folders or shares has no part for them", async () => {
  const { out } = await exported(`
    AddUser ann p
    Grant read ann a//b
    SetType a/b paper
    AddDenial read temps secret`);
  assertEquals(out.split("\n").slice(-9), [
    "  definition object {",
    "    relation type: type",
    "    relation got_read: user",
    "    permission can_read = (type->can_read + got_read) - type->ban_read",
    "  }",
    "relationships: |-",
    "  object:a/b#type@type:paper",
    "  type:secret#not_read@domain:temps#member",
    "  object:a//b#got_read@user:ann",
  ]);
});

test("roles go into the schema, and folders and shares into relationships", async () => {
  const { out } = await exported(`
    NestOperation read viewer
    NestOperation viewer editor
    NestObject budget finance
    Share editor accountants finance`);
  for (
    const line of [
      "permission can_read = type->can_read + got_read + got_viewer + got_editor + parent->can_read",
      "object:budget#parent@object:finance",
      "object:finance#got_editor@domain:accountants#member",
    ]
  ) assert(out.split(/\n +/).includes(line), line);
});

test("a name with repeated slashes gets the denied types of its merged form", async () => {
  const { out } = await exported(`
    Share read temps a//b
    NestObject a/b vault
    SetType vault secret
    SetType vault paper
    AddDenial read temps secret`);
  assertEquals(out.match(/object:.*#merged_type.*/g), [
    "object:a//b#merged_type@type:secret",
  ]);
});

test("roles that no schema could hold are refused", async () => {
  const { code, out } = await exported(
    range(1100).map((at) => `NestOperation r${at} r${at + 1}`).join("\n"),
  );
  assertEquals(code, 2);
  assertMatch(out, /no SpiceDB schema can hold/);
});
