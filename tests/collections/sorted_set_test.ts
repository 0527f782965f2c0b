// @ts-nocheck: tests carry no type annotations
import { assertEquals } from "@std/assert";
import { SortedSet } from "../../lib/collections/sorted_set.ts";
import { range, seeded } from "../support/harness.ts";
import { byBytes } from "../support/model.ts";

Deno.test("a sorted set finds by prefix what a filter does, as it grows and empties", () => {
  const random = seeded(3);
  const chars = ["a", "b", "/", "\uff5e", "😀", "0"];
  const name = (length) =>
    range(length).map(() => chars[Math.floor(random() * chars.length)]).join(
      "",
    );
  const plain = new Set(range(700).map(() => name(5)));
  const set = new SortedSet(plain);
  const compare = () => {
    for (const prefix of ["", name(1), name(2), name(5)]) {
      assertEquals(
        [...set.startingWith(prefix)],
        byBytes([...plain].filter((each) => each.startsWith(prefix))),
      );
    }
  };
  for (const at of range(8000)) {
    const [how, next] = [at % 4 ? "add" : "delete", name(5)];
    for (const each of [plain, set]) each[how](next);
    if (at % 1000 === 0) compare();
  }
  for (const next of [...plain]) {
    for (const each of [plain, set]) each.delete(next);
    if (plain.size % 500 === 0) compare();
  }
  for (const each of [plain, set]) each.add("a");
  compare();
});
