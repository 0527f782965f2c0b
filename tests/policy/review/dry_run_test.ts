// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { Auth } from "../../../lib/mod.ts";
import { attempt, history, PATHS } from "../../support/arbitrary.ts";
import { runs } from "../../support/harness.ts";
import { byBytes, Model, naiveMatch } from "../../support/model.ts";

const NAMES = [...PATHS, "c"];

/** Objects for every way in which those names can match as patterns. */
const MATCHES = [
  ...NAMES,
  ...[
    "x",
    "a/",
    "a/x",
    "a//x",
    "a/x/b",
    "a//x/b",
    "a///b",
    "a/../x",
    "a/..",
    "a//",
  ],
];

/** The examples are just the users who gain from one model to the other. */
function assertGains(examples, from, to, pool) {
  const [was, is] = [from.checker(), to.checker()];
  const known = [...from.objects(), ...to.objects()];
  const turns = (...question) => is(...question) && !was(...question);
  const gainsOn = (objects) => (user) =>
    [...pool, "unnamed"].some((op) => objects.some((o) => turns(op, user, o)));
  const users = byBytes(pool);
  assertEquals(
    examples.filter(({ pattern }) => !pattern).map(({ user }) => user),
    users.filter(gainsOn(known)),
  );
  assertEquals(
    examples.map(({ user }) => user),
    users.filter(gainsOn([...known, ...MATCHES])),
  );
  for (const { operation, user, object, pattern } of examples) {
    const isMeant = (name) =>
      pattern
        ? [name, name.replace(/\/+/g, "/")].some((form) =>
          naiveMatch(object, form, true)
        )
        : name === object;
    const objects = (pattern ? MATCHES : known).filter(isMeant);
    assert(objects.some((name) => turns(operation || "unnamed", user, name)));
  }
}

Deno.test("gains and loses are just the users whose answers turn in the model", async () => {
  const seen = { objects: 0, patterns: 0 };
  await fc.assert(
    fc.asyncProperty(
      history({ names: NAMES }),
      fc.nat(),
      async ({ pool, steps }, pick) => {
        using auth = Auth.inMemory();
        const model = new Model();
        const users = pool.map((user) => ({
          command: "AddUser",
          names: [user],
        }));
        const rest = [...users, ...steps];
        while (rest.length > 0) {
          // Mostly one step at a time, and sometimes many.
          const next = rest.splice(
            0,
            [1, 1, 1, 2, 1, 9][(pick + rest.length) % 6],
          );
          const before = model.at(Date.now());
          if (next.filter((step) => model.change(step)).length === 0) continue;
          const after = model.at(Date.now());
          const change = (policy) =>
            next.forEach((step) => attempt(policy, step));
          const bytes = await auth.review((view) => view.backup());
          const forward = await auth.review((view) => view.preview(change));
          await auth.update(change);
          const back = await auth.review((view) =>
            view.preview((policy) => policy.restore(bytes))
          );
          for (const gains of [forward.gains, back.loses]) {
            assertGains(gains, before, after, pool);
          }
          for (const loses of [forward.loses, back.gains]) {
            assertGains(loses, after, before, pool);
          }
          for (const { pattern } of [...forward.gains, ...forward.loses]) {
            seen[pattern ? "patterns" : "objects"]++;
          }
        }
      },
    ),
    runs(100),
  );
  assert(seen.objects > 300 && seen.patterns > 10, JSON.stringify(seen));
});
