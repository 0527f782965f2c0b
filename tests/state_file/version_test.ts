// @ts-nocheck: tests carry no type annotations
import { assertEquals } from "@std/assert";
import { TABLES, versionOf } from "../../lib/policy/model/facts.ts";
import { decodeValue } from "../../lib/state_file/row.ts";
import { NEWEST_VERSION, versionFor } from "../../lib/state_file/version.ts";
import { HASH } from "../support/harness.ts";

const END = '"2031-01-31T16:00:00Z"';

Deno.test("a row needs the oldest version that holds it", () => {
  const rows = [
    ["users", "null", 1],
    ["users", `"${HASH}"`, 1],
    ["users", `"$2b$12$${"a".repeat(53)}"`, 2],
    ["users", `"$apr1$salt$${"a".repeat(22)}"`, 2],
    ["users", `"pbkdf2_sha256$1000$salt$${"a".repeat(43)}="`, 2],
    ["users", `"${"2".repeat(32)}:${"a".repeat(128)}"`, 3],
    ["memberships", '["staff"]', 1],
    ["memberships", `[["staff", ${END}]]`, 2],
    ["access", '{"read": ["files"]}', 1],
    ["access", '{"": ["files"]}', 2],
    ["access", `{"read": [["files", ${END}]]}`, 2],
    ["denials", '{"read": ["files"]}', 2],
    ["suspended", "true", 2],
  ];
  for (const [table, json, version] of rows) {
    assertEquals(versionFor(table, decodeValue(json)), version, json);
  }
});

Deno.test("no table is newer than the newest version", () => {
  const tooNew = TABLES.keys().filter((table) =>
    versionOf(table) > NEWEST_VERSION
  );
  assertEquals([...tooNew], []);
});
