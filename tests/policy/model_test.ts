// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals, assertRejects } from "@std/assert";
import * as fc from "fast-check";
import { Auth } from "../../lib/mod.ts";
import { changesIn } from "../../lib/policy/model/changes.ts";
import { draftOf } from "../../lib/policy/model/draft.ts";
import { runChange } from "../../lib/policy/policy.ts";
import { MemoryStore } from "../../lib/store/memory/memory_store.ts";
import { readIndex } from "../../lib/store/disk/index_file.ts";
import { parseState } from "../../lib/state_file/parse.ts";
import {
  attempt,
  AWKWARD,
  ENDS,
  history,
  PATHS,
} from "../support/arbitrary.ts";
import {
  BRIEF,
  range,
  runs,
  Scratch,
  seeded,
  test,
} from "../support/harness.ts";
import { onEveryStore } from "../support/stores.ts";
import { Cluster, connect, needsPostgres } from "../support/postgres.ts";
import { byBytes, Model } from "../support/model.ts";
import { assertAgrees, REASONS } from "../support/agreement.ts";

/** As {@link assertAgrees}, now and around each end. */
function assertAgreesInTime(auth, model, pool) {
  for (const time of [Date.now(), +ENDS[1], ENDS[2] - 1, +ENDS[2]]) {
    using view = auth.snapshot({ at: new Date(time) });
    assertAgrees(view, model.at(time), pool);
  }
}

/**
 * Plays the steps a few to a transaction, with `next` giving the `Auth`, and
 * compares with the model after each step that succeeds, and after each commit.
 */
async function play({ pool, steps }, next) {
  const model = new Model();
  for (let at = 0, size = 1; at < steps.length; at += size++) {
    const auth = next();
    await auth.update((policy) => {
      for (const step of steps.slice(at, at + size)) {
        const succeeds = model.change(step);
        assertEquals(attempt(policy, step), succeeds);
        if (succeeds) assertAgrees(policy, model.at(Date.now()), pool);
      }
    });
    await auth.review((view) => assertAgrees(view, model.at(Date.now()), pool));
  }
  return model;
}

Deno.test("in memory, random changes agree with the naive model", async () => {
  for (const names of [AWKWARD, PATHS]) {
    await fc.assert(
      fc.asyncProperty(history({ names }), async (history) => {
        using auth = Auth.inMemory();
        const model = await play(history, () => auth);
        assertAgreesInTime(auth, model, history.pool);
      }),
      runs(40),
    );
  }
  const kinds = [
    "right",
    "grant",
    "share",
    "operationNesting",
    "objectNesting",
  ];
  for (const why of [...kinds, "denial", "suspension", "expiry"]) {
    const count = REASONS.get(why);
    assert(count > (BRIEF ? 0 : 50), `${why} decided only ${count} times`);
  }
});

onEveryStore(
  "old snapshots and rolled-back changes leave the indexes right",
  async (auth) => {
    const [{ pool, steps }] = await fc.sample(
      history({ names: PATHS }).filter(({ pool, steps }) =>
        pool.length === 5 && steps.length > 70
      ),
      { seed: 24, numRuns: 1 },
    );
    using stack = new DisposableStack();
    const model = new Model();
    const kept = [];
    for (const [at, step] of steps.entries()) {
      const later = steps.slice(at, at + 20);
      const failing = auth.update((policy) => {
        later.forEach((step) => attempt(policy, step));
        assert(policy.listUsers().includes("nobody"));
      });
      await assertRejects(() => failing, Error);
      await auth.update((policy) => attempt(policy, step));
      model.change(step);
      const view = stack.use(auth.snapshot());
      kept.push({ view, model: model.at(Date.now()) });
      for (const old of [kept[at], kept[at >> 1]]) {
        assertAgrees(old.view, old.model, pool);
      }
    }
    const middle = kept[kept.length >> 1];
    await auth.update((policy) => policy.restore(middle.view.backup()));
    await auth.review((view) => assertAgrees(view, middle.model, pool));
    assertAgrees(kept.at(-1).view, kept.at(-1).model, pool);
  },
);

test("on disk, they agree by the index and by a whole parse", async () => {
  await fc.assert(
    fc.asyncProperty(history(), async (history) => {
      using scratch = new Scratch();
      using stack = new DisposableStack();
      const open = () => stack.use(Auth.open(scratch.dir));
      const running = open();
      await running.update((policy) => policy.setType("start", "start"));
      await running.update((policy) => policy.removeType("start"));
      let turn = 0;
      const model = await play(history, () => ++turn % 3 ? running : open());

      assert(readIndex(scratch.state, Deno.statSync(scratch.state)));
      assertAgreesInTime(running, model, history.pool);

      // Written anew from a whole parse, it has the bytes that splicing gave.
      const spliced = scratch.read();
      Deno.writeTextFileSync(scratch.state, ` ${spliced}`);
      assertAgreesInTime(open(), model, history.pool);
      await running.setType("end", "end");
      await running.update((policy) => policy.removeType("end"));
      assertEquals(scratch.read(), spliced);
    }),
    runs(12),
  );
});

test(
  "in PostgreSQL, they agree for writers and followers",
  needsPostgres,
  async () => {
    await fc.assert(
      fc.asyncProperty(history(), async (history) => {
        const url = Cluster.shared.url();
        await using one = await connect(url);
        await using other = await connect(url);
        let turn = 0;
        const model = await play(history, () => ++turn % 3 ? one : other);
        await using late = await connect(url);
        await one.refresh();
        for (const auth of [one, late]) {
          assertAgreesInTime(auth, model, history.pool);
        }
      }),
      runs(8),
    );
  },
);

test("bisection finds what a whole parse finds, among long rows", async () => {
  using scratch = new Scratch();
  using auth = Auth.open(scratch.dir);
  const random = seeded(7);
  const short = AWKWARD.filter((name) => name.length < 20);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const name = () =>
    range(1 + Math.floor(random() * 3)).map(() => pick(short)).join("");
  const expected = new Map();
  for (const changes of [3000, 1, 40, 2, 900, 25_000]) {
    await auth.update((policy) => {
      for (const _ of range(changes)) {
        const object = name();
        if (expected.delete(object)) {
          policy.removeObject(object);
          continue;
        }
        const types = random() < 0.01 ? AWKWARD : [pick(short)];
        for (const type of types) policy.setType(object, type);
        expected.set(object, new Set(types));
      }
    });
    assertEquals(
      parseState(Deno.readFileSync(scratch.state)).objects,
      expected,
    );
    using view = auth.snapshot();
    for (const object of range(3000).map(name)) {
      assertEquals(
        view.objectInfo(object),
        byBytes([...expected.get(object) ?? []]),
      );
    }
    assertEquals(view.listObjects(), byBytes([...expected.keys()]));
    const type = pick(short);
    assertEquals(
      view.typeInfo(type),
      byBytes(
        [...expected.keys()].filter((object) => expected.get(object).has(type)),
      ),
    );
  }
});

Deno.test("a transaction's list of facts is just what the model gained and lost", async () => {
  const listed = (facts) => byBytes(facts.map(({ names }) => names.join("|")));
  const without = (these, those) =>
    byBytes(
      these.filter((fact) => !those.some((other) => `${other}` === `${fact}`))
        .map((fact) => fact.slice(1).join("|")),
    );
  await fc.assert(
    fc.asyncProperty(
      history({ names: [..."abcde"], ends: [] }),
      async ({ steps }) => {
        const [store, model] = [new MemoryStore(), new Model()];
        const play = (draft, steps) =>
          runChange(draft, (policy) =>
            steps.forEach((step) => {
              attempt(policy, step);
              model.change(step);
            }));
        await store.transact((tables) => {
          const draft = draftOf(tables);
          play(draft, steps.slice(0, -10));
          return { draft, history: [] };
        });
        const [before, draft] = [[...model.facts], draftOf(store.latest())];
        play(draft, steps.slice(-10));
        const { added, removed } = changesIn(store.latest(), draft);
        assertEquals(listed(added), without(model.facts, before));
        assertEquals(listed(removed), without(before, model.facts));
      },
    ),
    runs(200),
  );
});
