// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { Auth } from "../../lib/mod.ts";
import { changesIn } from "../../lib/policy/model/changes.ts";
import { draftOf } from "../../lib/policy/model/draft.ts";
import { linksOf } from "../../lib/policy/review/explain.ts";
import { runChange } from "../../lib/policy/policy.ts";
import { MemoryStore } from "../../lib/store/memory/memory_store.ts";
import { readIndex } from "../../lib/store/disk/index_file.ts";
import { parseState } from "../../lib/state_file/parse.ts";
import {
  attempt,
  AWKWARD,
  ENDS,
  history,
  questions,
} from "../support/arbitrary.ts";
import { range, runs, Scratch, seeded, test } from "../support/harness.ts";
import { Cluster, connect, needsPostgres } from "../support/postgres.ts";
import { byBytes, Model, naiveMatch } from "../support/model.ts";

/** Lists and checks agree with the model, which holds nothing expired. */
function assertAgrees(view, model, pool) {
  const users = model.all("user").flat();
  const objects = model.objects();
  const fields = (item) => Object.values(item).slice(0, 3);
  assertEquals(view.listUsers(), users);
  assertEquals(view.listObjects(), objects);
  assertEquals(view.listDomains(), model.all("domain").flat());
  assertEquals(view.listTypes(), model.all("type").flat());
  assertEquals(view.listAccess().map(fields), model.all("right"));
  assertEquals(view.listDenials().map(fields), model.all("denial"));
  assertEquals(view.listGrants().map(fields), model.all("grant"));
  assertEquals(view.listPatterns().map(fields), model.all("pattern"));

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

  const allows = model.checker();
  for (const question of questions(names)) {
    const [operation, , object] = question;
    const allowed = allows(...question);
    assertEquals(view.canAccess(...question), allowed);
    const reason = view.explain(...question);
    assertEquals(reason.allowed, allowed);
    if (allowed || reason.missing === "denial") {
      assertChain(model, question, reason);
    }
    if (!allowed) {
      const holds = (domain) =>
        model.links("right", operation, [domain], typesOf.get(object));
      assertEquals(reason.holders, names.filter(holds));
    }
    const why = reason.missing ?? reason.facts?.[0].kind ?? "right";
    REASONS.set(why, (REASONS.get(why) ?? 0) + 1);
  }
  for (const a of names) {
    for (const b of names) {
      assertEquals(
        view.whichUsers(a, b),
        users.filter((user) => allows(a, user, b)),
      );
      assertEquals(
        view.whichObjects(a, b),
        objects.filter((object) => allows(a, b, object)),
      );
      assertEquals(
        view.whichOperations(a, b),
        model.operations().filter((op) => allows(op, a, b)),
      );
      assertEquals(view.allowsOtherOperations(a, b), allows("unnamed", a, b));

      const covered = (kind) =>
        model.all("pattern").filter(([, type]) =>
          model.links(
            kind,
            a,
            domainsOf.get(b),
            model.closure("inType", [type]),
          )
        ).map(([pattern]) => pattern);
      const closed = covered("denial");
      const open = model.all("suspended").flat().includes(b)
        ? []
        : covered("right");
      const whole = view.whichPatterns(a, b);
      assertEquals(
        byBytes([...whole, ...view.whichPatterns(a, b, { partly: true })]),
        byBytes(open.filter((pattern) => !closed.includes(pattern))),
      );
      for (const pattern of whole) {
        assert(names.every((o) => !naiveMatch(pattern, o) || allows(a, b, o)));
      }
    }
  }
}

/** How often each reason decided. */
const REASONS = new Map();

const KINDS = {
  membership: "member",
  domainNesting: "inDomain",
  assignment: "typed",
  typeNesting: "inType",
};

/** Every link of an explanation is a fact, and they lead from user to object. */
function assertChain(model, question, reason) {
  const facts = reason.facts ?? linksOf(question, reason);
  for (const { kind, names } of facts) {
    const link = [KINDS[kind] ?? kind, ...names];
    assert(
      model.facts.some((fact) => link.every((name, at) => name === fact[at])),
    );
  }
  const [first, last] = [facts[0], facts.at(-1)];
  if (first.kind === "grant") {
    return assertEquals(first.names.slice(1), question.slice(1));
  }
  assertEquals(first.names[0], question[1]);
  assert(
    last.kind === "pattern"
      ? naiveMatch(last.names[0], question[2], !reason.allowed)
      : last.names[0] === question[2],
  );
}

/** As {@link assertAgrees}, now and around each end. */
function assertAgreesInTime(auth, model, pool) {
  for (const time of [Date.now(), +ENDS[1], ENDS[2] - 1, +ENDS[2]]) {
    using view = auth.snapshot({ at: new Date(time) });
    assertAgrees(view, model.at(time), pool);
  }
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
          model.change(step),
        );
      }
      if (size === 7) assertAgrees(policy, model.at(Date.now()), pool);
    });
    next().canAccess(pool[0], pool[0], pool[0]);
  }
  return model;
}

Deno.test("in memory, random changes agree with the naive model", async () => {
  await fc.assert(
    fc.asyncProperty(history(), async (history) => {
      using auth = Auth.inMemory();
      const model = await play(history, () => auth);
      assertAgreesInTime(auth, model, history.pool);
    }),
    runs(100),
  );
  for (const why of ["right", "grant", "denial", "suspension", "expiry"]) {
    assert(
      REASONS.get(why) > 100,
      `${why} decided only ${REASONS.get(why)} times`,
    );
  }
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
      assertAgreesInTime(running, model, history.pool);

      // Written anew from a whole parse, it has the bytes that splicing gave.
      const spliced = scratch.read();
      Deno.writeTextFileSync(scratch.state, ` ${spliced}`);
      assertAgreesInTime(open(), model, history.pool);
      await running.setType("end", "end");
      await running.update((policy) => policy.removeType("end"));
      assertEquals(scratch.read(), spliced);
    }),
    runs(30),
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
      runs(15),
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
        const remedy = (pick % 3 && /^Or: (.*)$/m.exec(out) ||
          /^To (?:allow|deny) it: (.*)$/m.exec(out))?.[1];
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
