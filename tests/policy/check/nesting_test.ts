// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals } from "@std/assert";
import { above } from "../../../lib/policy/check/nesting.ts";
import { requireNoCycle } from "../../../lib/policy/model/cycles.ts";
import { MemoryTable } from "../../../lib/store/memory/memory_table.ts";
import { range, seeded } from "../../support/harness.ts";

/** A table of parents that counts its look-ups, and a way to add a link. */
function guarded() {
  const parents = new MemoryTable();
  const table = {
    lookups: 0,
    get: (name) => (table.lookups++, parents.get(name)),
    mentioning: (names) => (table.lookups++, parents.mentioning(names)),
  };
  const link = (inner, outer) => {
    requireNoCycle(table, inner, outer);
    parents.set(inner, new Set(parents.get(inner)).add(outer));
  };
  return { parents, table, link };
}

Deno.test("a chain costs a few look-ups a link, in any order", () => {
  const random = seeded(9);
  const links = range(20_000);
  for (
    const order of [
      links,
      links.toReversed(),
      links.toSorted(() => random() - 0.5),
      links.toSorted((a, b) => a % 2 - b % 2 || b - a),
    ]
  ) {
    const { table, link } = guarded();
    for (const at of order) link(`${at}`, `${at + 1}`);
    assert(table.lookups < 25 * links.length, `${table.lookups}`);
  }
});

Deno.test("just the links that close a cycle are refused, after removals too", () => {
  const random = seeded(11);
  const pick = () => `${Math.floor(random() * 200)}`;
  const { parents, link } = guarded();
  let cycles = 0;
  for (const _ of range(5000)) {
    const [inner, outer] = [pick(), pick()];
    if (random() < 0.2) parents.set(pick(), undefined);
    const closes = above(parents, [outer]).has(inner);
    let refused = false;
    try {
      link(inner, outer);
    } catch (error) {
      refused = error.code === "cycle";
    }
    assertEquals(refused, closes);
    cycles += +closes;
  }
  assert(cycles > 100);
});
