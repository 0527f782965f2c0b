// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { Auth } from "../lib/mod.ts";
import { changesIn } from "../lib/policy/changes.ts";
import { draftOf } from "../lib/policy/draft.ts";
import { runChange } from "../lib/policy/policy.ts";
import { MemoryStore } from "../lib/store/memory/memory_store.ts";
import { readIndex } from "../lib/store/disk/index_file.ts";
import { parseState } from "../lib/store/json/parse.ts";
import { attempt, AWKWARD, history, questions } from "./support/arbitrary.ts";
import { range, runs, Scratch, seeded, test } from "./support/harness.ts";
import { byBytes, Model, naiveMatch } from "./support/model.ts";

function assertAgrees(view, model, pool) {
  const users = model.all("user").flat();
  const objects = byBytes(model.all("typed").map(([object]) => object));
  assertEquals(view.listUsers(), users);
  assertEquals(view.listObjects(), objects);
  assertEquals(view.listDomains(), model.all("domain").flat());
  assertEquals(view.listTypes(), model.all("type").flat());
  assertEquals(view.listAccess().map(Object.values), model.all("right"));
  assertEquals(view.listPatterns().map(Object.values), model.all("pattern"));

  const names = byBytes([...pool, "a/b/c"]);
  let domainsOf, typesOf;
  for (const direct of [true, false]) {
    domainsOf = new Map(
      names.map((name) => [name, model.domainsOf(name, direct)]),
    );
    typesOf = new Map(names.map((name) => [name, model.typesOf(name, direct)]));
    for (const name of names) {
      if (users.includes(name)) {
        assertEquals(view.userInfo(name, { direct }), domainsOf.get(name));
      }
      assertEquals(view.objectInfo(name, { direct }), typesOf.get(name));
      assertEquals(
        view.domainInfo(name, { direct }),
        users.filter((user) => domainsOf.get(user).includes(name)),
      );
      assertEquals(
        view.typeInfo(name, { direct }),
        objects.filter((object) => typesOf.get(object).includes(name)),
      );
    }
  }

  let allows = 0;
  for (const question of questions(names)) {
    const [operation, user, object] = question;
    const allowed = model.grants(
      operation,
      domainsOf.get(user),
      typesOf.get(object),
    );
    assertEquals(view.canAccess(...question), allowed);
    const reason = view.explain(...question);
    assertEquals(reason.allowed, allowed);
    if (allowed) assertChain(model, question, reason);
    else {
      const holds = (domain) =>
        model.grants(operation, [domain], typesOf.get(object));
      assertEquals(reason.holders, names.filter(holds));
    }
    allows += +allowed;
  }
  for (const a of names) {
    for (const b of names) {
      assertEquals(
        view.whichUsers(a, b),
        users.filter((user) => view.canAccess(a, user, b)),
      );
      assertEquals(
        view.whichObjects(a, b),
        objects.filter((object) => view.canAccess(a, b, object)),
      );
      assertEquals(
        view.whichOperations(a, b),
        names.filter((op) => view.canAccess(op, a, b)),
      );
      const granting = view.listPatterns().filter(({ type }) =>
        model.grants(a, domainsOf.get(b), model.closure("inType", [type]))
      );
      assertEquals(
        view.whichPatterns(a, b),
        byBytes(granting.map(({ pattern }) => pattern)),
      );
    }
  }
  return allows;
}

/** Every link of an explanation is a fact. */
function assertChain(
  model,
  [operation, user, object],
  { domains, types, pattern },
) {
  const links = [
    ["member", user, domains[0]],
    ...domains.slice(1).map((outer, at) => ["inDomain", domains[at], outer]),
    ["right", operation, domains.at(-1), types.at(-1)],
    ...types.slice(1).map((outer, at) => ["inType", types[at], outer]),
    pattern ? ["pattern", pattern, types[0]] : ["typed", object, types[0]],
  ];
  for (const link of links) {
    assert(
      model.facts.some((fact) => link.every((name, at) => name === fact[at])),
    );
  }
  assert(!pattern || naiveMatch(pattern, object));
}

/** Plays the steps a few to a transaction, with `next` giving the `Auth`. */
async function play({ pool, steps }, next) {
  const model = new Model();
  for (let at = 0, size = 1; at < steps.length; at += size++) {
    await next().update((policy) => {
      for (const step of steps.slice(at, at + size)) {
        policy.canAccess(...step.names);
        assertEquals(
          attempt(policy, step),
          model.change(step.command, step.names),
        );
      }
      if (size === 7) assertAgrees(policy, model, pool);
    });
    next().canAccess(pool[0], pool[0], pool[0]);
  }
  return model;
}

Deno.test("in memory, random changes agree with the naive model", async () => {
  let allows = 0;
  await fc.assert(
    fc.asyncProperty(history(), async (history) => {
      using auth = Auth.inMemory();
      const model = await play(history, () => auth);
      using view = auth.snapshot();
      allows += assertAgrees(view, model, history.pool);
    }),
    runs(150),
  );
  assert(allows > 300, `only ${allows} allowed questions were tried`);
});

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
      assertAgrees(stack.use(running.snapshot()), model, history.pool);

      // Written anew from a whole parse, it has the bytes that splicing gave.
      const spliced = scratch.read();
      Deno.writeTextFileSync(scratch.state, ` ${spliced}`);
      assertAgrees(stack.use(open().snapshot()), model, history.pool);
      await running.setType("end", "end");
      await running.update((policy) => policy.removeType("end"));
      assertEquals(scratch.read(), spliced);
    }),
    runs(50),
  );
});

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

test("the commands that Explain proposes change the answer", async () => {
  let tried = 0;
  await fc.assert(
    fc.asyncProperty(
      history({ names: ["a", "b", "it's", "a/*", "a/b", "c d"] }),
      fc.nat(),
      async ({ pool, steps }, pick) => {
        using scratch = new Scratch();
        using auth = Auth.open(scratch.dir);
        await auth.update((policy) =>
          steps.forEach((step) => attempt(policy, step))
        );
        const all = questions(pool);
        const allowed = all.filter((question) => auth.canAccess(...question));
        const among = pick % 2 && allowed.length ? allowed : all;
        const question = among[(pick >> 1) % among.length];
        const { code, out } = await scratch.call("Explain", ...question);
        const remedy = /^To (?:allow|deny) it: (.*)$/m.exec(out)?.[1];
        if (!remedy) return assert(out.includes("Other chains allow it too"));
        await scratch.given(
          remedy.replaceAll(" && ", "\n").replaceAll(" --dir tables", ""),
        );
        assertEquals(auth.canAccess(...question), code !== 0);
        tried++;
      },
    ),
    runs(60),
  );
  assert(tried > 40);
});

Deno.test("a transaction's list of facts is just what the model gained and lost", async () => {
  const listed = (facts) => byBytes(facts.map(({ names }) => names.join("|")));
  const without = (these, those) =>
    byBytes(
      these.filter((fact) => !those.some((other) => `${other}` === `${fact}`))
        .map((fact) => fact.slice(1).join("|")),
    );
  await fc.assert(
    fc.asyncProperty(history({ names: [..."abcde"] }), async ({ steps }) => {
      const [store, model] = [new MemoryStore(), new Model()];
      const play = (draft, steps) =>
        runChange(draft, (policy) =>
          steps.forEach((step) => {
            attempt(policy, step);
            model.change(step.command, step.names);
          }));
      await store.transact((draft) => play(draft, steps.slice(0, -10)));
      const [before, draft] = [[...model.facts], draftOf(store.latest())];
      play(draft, steps.slice(-10));
      const { added, removed } = changesIn(store.latest(), draft);
      assertEquals(listed(added), without(model.facts, before));
      assertEquals(listed(removed), without(before, model.facts));
    }),
    runs(200),
  );
});
