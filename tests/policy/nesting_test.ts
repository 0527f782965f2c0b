// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals } from "@std/assert";
import { above, CycleGuard } from "../../lib/policy/check/nesting.ts";
import { range, seeded } from "../support/harness.ts";

/** A table of parents that counts its look-ups, and a way to add a link. */
function guarded(size) {
  const parents = new Map(range(size + 1).map((at) => [at, new Set()]));
  const table = {
    lookups: 0,
    get: (name) => (table.lookups++, parents.get(name)),
    [Symbol.iterator]: () => parents.entries(),
  };
  const guard = new CycleGuard(table);
  const link = (inner, outer) => {
    guard.admit(inner, outer);
    parents.get(inner).add(outer);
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
    const { table, link } = guarded(links.length);
    for (const at of order) link(at, at + 1);
    assert(table.lookups < 10 * links.length, `${table.lookups}`);
  }
});

Deno.test("just the links that close a cycle are refused, after removals too", () => {
  const random = seeded(11);
  const pick = () => Math.floor(random() * 200);
  const { parents, link } = guarded(200);
  let cycles = 0;
  for (const _ of range(5000)) {
    const [inner, outer] = [pick(), pick()];
    if (random() < 0.2) parents.get(pick()).clear();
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
