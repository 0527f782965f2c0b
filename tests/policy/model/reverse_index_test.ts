// @ts-nocheck: tests carry no type annotations
import { assertEquals } from "@std/assert";
import { ReverseIndex } from "../../../lib/policy/model/reverse_index.ts";
import { range, seeded } from "../../support/harness.ts";

/** Each is a member in some rows, an operation in others, and both in some. */
const NAMES = ["a", "ab", "b", "c", "d", "e"];

Deno.test("a reverse index names exactly the rows that a scan finds, after every change", () => {
  const random = seeded(5);
  const some = () => NAMES.filter(() => random() < 0.25);
  const rows = new Map();
  const index = new ReverseIndex();
  const scan = (wanted) =>
    [...rows].filter(([, rules]) => [...rules].some(wanted))
      .map(([name]) => name).sort();

  for (const _ of range(2000)) {
    const name = `row${Math.floor(random() * 3)}`;
    const rules = some().map((operation) => [operation, new Set(some())]);
    const row = rules.length > 0 ? new Map(rules) : undefined;
    index.update(name, rows.get(name), row);
    if (row) rows.set(name, row);
    else rows.delete(name);

    for (const asked of NAMES) {
      assertEquals(
        [...index.mentioning([asked])].sort(),
        scan(([operation, names]) => operation === asked || names.has(asked)),
      );
    }
    assertEquals(
      [...index.startingWith(["a"])].sort(),
      scan(([, names]) => names.has("a") || names.has("ab")),
    );
    assertEquals(
      [...index.operations].sort(),
      NAMES.filter((asked) => rows.values().some((row) => row.has(asked))),
    );
  }
});
