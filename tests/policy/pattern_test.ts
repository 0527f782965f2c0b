// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { overlapping, PatternIndex } from "../../lib/policy/check/pattern.ts";
import { ROOT, runs, test } from "../support/harness.ts";
import { naiveMatch } from "../support/model.ts";

const matches = (pattern, name) =>
  new PatternIndex([pattern]).matching(name).length === 1;

test("the examples of the manual hold", () => {
  const page = Deno.readTextFileSync(`${ROOT}/docs/model.md`);
  const rows = page.slice(page.indexOf("| Pattern ")).match(/^\| `.*/gm);
  assert(rows.length >= 5);
  for (const row of rows) {
    const [[pattern], yes, no] = row.split("|").slice(1, 4)
      .map((cell) => [...cell.matchAll(/`(.*?)`/g)].map(([, text]) => text));
    for (const name of yes) {
      assert(matches(pattern, name), `${pattern} ${name}`);
    }
    for (const name of no) {
      assert(!matches(pattern, name), `${pattern} ${name}`);
    }
  }
});

Deno.test("the matcher and its index agree with a naive matcher", async () => {
  const text = (units) =>
    fc.string({ unit: fc.constantFrom(...units), maxLength: 6 });
  const chars = ["a", "a", "b", "/", ".", "😀", "\n"];
  const pattern = text([...chars, "*", "*", "**", "?", "\\*", "\\\\", "\\😀"]);
  let hits = 0;
  await fc.assert(
    fc.property(
      fc.uniqueArray(pattern, { minLength: 8 }),
      text([...chars, "*", "\\"]),
      (patterns, name) => {
        const expected = patterns.filter((pattern) =>
          naiveMatch(pattern, name)
        );
        assertEquals(
          new PatternIndex(patterns).matching(name).sort(),
          expected.sort(),
        );
        hits += expected.length;
      },
    ),
    runs(3000),
  );
  assert(hits > 1000);
});

Deno.test("a pattern that would make a backtracker hang gets its answer", () => {
  for (const star of ["*", "**"]) {
    assert(!matches(`${`${star}a`.repeat(1300)}b`, "a".repeat(4096)));
    assert(matches(`${star}a`.repeat(1300), "a".repeat(4096)));
  }
});

Deno.test("two patterns overlap just when some name matches both", async () => {
  const pattern = fc.string({
    unit: fc.constantFrom("a", "b", "/", "*", "**", "?"),
    minLength: 1,
    maxLength: 3,
  });
  const namesOf = (length) =>
    length === 0 ? [""] : [
      "",
      ...namesOf(length - 1).flatMap((name) => [..."ab/"].map((c) => c + name)),
    ];
  const names = namesOf(5);
  await fc.assert(
    fc.property(pattern, pattern, (a, b) => {
      const index = new PatternIndex([a, b]);
      assertEquals(
        overlapping([a], [b]).has(a),
        names.some((name) => index.matching(name).length === 2),
      );
    }),
    runs(1000),
  );
});
