// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { PatternIndex } from "../../../lib/policy/check/pattern.ts";
import { cutBy } from "../../../lib/policy/review/overlap.ts";
import { samplesOf } from "../../../lib/policy/review/samples.ts";
import { ROOT, runs, test } from "../../support/harness.ts";
import { naiveMatch } from "../../support/model.ts";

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

const SHORT_PATTERN = fc.string({
  unit: fc.constantFrom("a", "b", "/", "*", "**", "?"),
  minLength: 1,
  maxLength: 3,
});

/** Every name of up to so many of these characters, the empty one too. */
function namesOf(chars, length) {
  if (length === 0) return [""];
  const shorter = namesOf(chars, length - 1);
  return ["", ...shorter.flatMap((name) => [...chars].map((c) => c + name))];
}

const merged = (name) => name.replace(/\/+/g, "/");

Deno.test("a denial cuts into a pattern just when some name matches both", () => {
  const names = namesOf("ab/", 6);
  fc.assert(
    fc.property(SHORT_PATTERN, SHORT_PATTERN, (allowed, denied) => {
      const isCut = names.some((name) =>
        matches(allowed, name) &&
        (matches(denied, name) || matches(denied, merged(name)))
      );
      assertEquals(cutBy([allowed], [denied], []).has(allowed), isCut);
    }),
    runs(500),
  );
});

Deno.test("a pattern's samples show every combination of patterns that its matches have", () => {
  const names = namesOf("ab/x", 5).slice(1);
  fc.assert(
    fc.property(
      fc.array(SHORT_PATTERN, { minLength: 1, maxLength: 4 }),
      (all) => {
        const index = new PatternIndex(all);
        const [pattern, ...others] = all;
        const matching = (name) =>
          [name, merged(name)].map((form) => index.matching(form).sort());
        const combinations = (names) =>
          new Set(
            names.map(matching).filter((found) =>
              found.flat().includes(pattern)
            )
              .map((found) => JSON.stringify(found)),
          );
        const samples = [...samplesOf(pattern, others)];
        assert(combinations(names).isSubsetOf(combinations(samples)));
        assert(
          samples.every((name) => matching(name).flat().includes(pattern)),
        );
      },
    ),
    runs(200),
  );
});
