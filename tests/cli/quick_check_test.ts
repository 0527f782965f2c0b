// @ts-nocheck: tests carry no type annotations
import { assertEquals } from "@std/assert";
import { Scratch, test } from "../support/harness.ts";

test("the quick check answers as the whole program does", async () => {
  using scratch = new Scratch();
  await scratch.sh("auth AddUser ann p && auth Grant read ann memo");
  const options = ["", "--json", "--dir tables", "--dir --json", "--dir ''"];
  for (const first of options) {
    for (const second of options) {
      for (
        const check of ["CanAccess read ann memo", "CanAccess edit ann memo"]
      ) {
        // A `--` is one of the many things that the quick check leaves alone.
        assertEquals(
          await scratch.sh(`auth ${first} ${second} ${check}`),
          await scratch.sh(`auth ${first} ${second} -- ${check}`),
          `${first} ${second}`,
        );
      }
    }
  }
});
