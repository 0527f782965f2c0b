// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { Auth } from "../../lib/mod.ts";
import { attempt, history } from "../support/arbitrary.ts";
import { runs } from "../support/harness.ts";
import { byBytes, Model } from "../support/model.ts";

const NAMES = ["a", "b", "c", "d", "a/b", "a/*", "**", "a/../b"];

Deno.test("gains and loses are just the users whose answers turn in the model", async () => {
  const seen = { gains: 0, loses: 0 };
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
        const last = steps.splice(-[1, 1, 2, 5, 30][pick % 5]);
        await auth.update((policy) => {
          for (const step of [...users, ...steps]) {
            assertEquals(attempt(policy, step), model.change(step));
          }
        });
        const before = model.at(Date.now());
        for (const step of last) model.change(step);
        const after = model.at(Date.now());
        const change = (policy) =>
          last.forEach((step) => attempt(policy, step));
        const bytes = await auth.review((view) => view.backup());
        const forward = await auth.review((view) => view.preview(change));
        await auth.update(change);
        const back = await auth.review((view) =>
          view.preview((policy) => policy.restore(bytes))
        );

        const objects = [...before.objects(), ...after.objects()];
        for (
          const [list, undone, from, to] of [
            ["gains", "loses", before, after],
            ["loses", "gains", after, before],
          ]
        ) {
          const [was, is] = [from.checker(), to.checker()];
          const turns = (...question) => is(...question) && !was(...question);
          const expected = byBytes(pool).filter((user) =>
            [...pool, "unnamed"].some((op) =>
              objects.some((o) => turns(op, user, o))
            )
          );
          for (const all of [forward[list], back[undone]]) {
            const examples = all.filter(({ pattern }) => !pattern);
            assertEquals(examples.map(({ user }) => user), expected);
            for (const { operation, user, object } of examples) {
              assert(
                turns(operation || "unnamed", user, object) &&
                  objects.includes(object),
              );
            }
          }
          seen[list] += expected.length;
        }
      },
    ),
    runs(1000),
  );
  assert(seen.gains > 100 && seen.loses > 100, JSON.stringify(seen));
});
