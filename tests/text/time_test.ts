// @ts-nocheck: tests carry no type annotations
import { assertEquals, assertThrows } from "@std/assert";
import { AuthError } from "../../lib/mod.ts";
import { formatTime, parseTime } from "../../lib/text/time.ts";
import { Scratch, test } from "../support/harness.ts";

Deno.test("a zone may be spelt as RFC 3339, PostgreSQL or strftime do", () => {
  for (
    const text of [
      "2031-01-31t16:00z",
      "2031-01-31T17:00:00+01:00",
      "2031-01-31 16:00:00+00",
      "2031-01-31 11:00:00-05",
      "2031-01-31 21:30:00+05:30",
      "2031-01-31 16:00:00.000123+00",
      "2031-01-31T17:00:00+0100",
      "2031-01-31 12:30:00 -0330",
      "2031-01-31 16:00:00 UTC",
    ]
  ) assertEquals(formatTime(parseTime(text)), "2031-01-31T16:00:00Z", text);
});

Deno.test("a zone that is cut short or out of range is refused", () => {
  for (const zone of ["+1", "+100", "+01:", "+24", "+0160", " ", " CET"]) {
    const parse = () => parseTime(`2031-01-31 16:00:00${zone}`);
    assertThrows(parse, AuthError, "invalid time");
  }
  assertThrows(() => parseTime("2031-01-31-05"), AuthError, "invalid time");
});

test("--until takes PostgreSQL's spelling too", async () => {
  using scratch = new Scratch();
  await scratch.call("--until=2131-01-31 17:00:00+01", "AddAccess", ..."abc");
  await scratch.given("--until '2131-01-31 17:00+0100' AddAccess x y z");
  const { out } = await scratch.call("ListAccess");
  assertEquals(out.match(/2131-01-31T16:00:00Z/g).length, 2);
});
