// @ts-nocheck: tests carry no type annotations
import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { fromBase64, toBase64, toHex } from "../../lib/runtime/encodings.ts";
import { runs } from "../support/harness.ts";

Deno.test("Base64 and hex agree with Uint8Array's own methods", () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      assertEquals(toHex(bytes), bytes.toHex());
      assertEquals(toBase64(bytes), bytes.toBase64());
      for (const omitPadding of [false, true]) {
        assertEquals(fromBase64(bytes.toBase64({ omitPadding })), bytes);
      }
    }),
    runs(200),
  );
});
