// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as library from "../../lib/mod.ts";
import { ALL_OPERATIONS, AuthError } from "../../lib/mod.ts";
import { range } from "../support/harness.ts";
import { onEveryStore } from "../support/stores.ts";

const rejection = async (run) => (await assertRejects(run, AuthError)).code;
const thrown = (run) => assertThrows(run, AuthError).code;

/** One suite for every store. Fang may view hbo. */
function test(name, body) {
  onEveryStore(name, async (auth) => {
    await auth.addUser("fang", "123456");
    await auth.setDomain("fang", "premium");
    await auth.setType("hbo", "channels");
    await auth.addAccess("view", "premium", "channels");
    await body(auth);
  });
}

Deno.test("the library exports few values", () => {
  assertEquals(Object.keys(library), [
    "ALL_OPERATIONS",
    "Auth",
    "AuthError",
    "hashPassword",
    "importHash",
  ]);
});

test("the core functions answer", async (auth) => {
  assertEquals(await auth.authenticate("fang", "123456"), true);
  assertEquals(await auth.authenticate("fang", "12345"), false);
  assertEquals(await auth.authenticate("nobody", "123456"), false);
  assertEquals(auth.canAccess("view", "fang", "hbo"), true);
  assertEquals(auth.canAccess("view", "fang", "cbs"), false);
  assertEquals(auth.domainInfo("premium"), ["fang"]);
  assertEquals(auth.typeInfo("channels"), ["hbo"]);
  assertEquals(await rejection(() => auth.addUser("fang", "x")), "user_exists");
  assertEquals(await rejection(() => auth.setType("", "t")), "missing_object");
});

test("a throw leaves everything as it was", async (auth) => {
  await assertRejects(
    () =>
      auth.update((policy) => {
        policy.removeAccess("view", "premium", "channels");
        assert(!policy.canAccess("view", "fang", "hbo"));
        throw new RangeError("second thoughts");
      }),
    RangeError,
    "second thoughts",
  );
  assert(auth.canAccess("view", "fang", "hbo"));
});

test("an async change is refused whole, and a kept policy is dead", async (auth) => {
  const change = async (policy) => {
    policy.removeUser("fang");
    await null;
    policy.removeObject("hbo");
  };
  assertEquals(await rejection(() => auth.update(change)), "invalid_argument");
  const kept = await auth.update((policy) => policy);
  assertEquals(thrown(() => kept.removeUser("fang")), "closed");
  assert(auth.canAccess("view", "fang", "hbo"));
});

test("a snapshot stays fixed, and outlives its Auth", async (auth) => {
  const view = auth.snapshot();
  await auth.update((policy) => policy.removeDomain("premium"));
  assert(!auth.canAccess("view", "fang", "hbo"));
  auth[Symbol.dispose]();
  assert(view.canAccess("view", "fang", "hbo"));
  assert(!("setDomain" in view));
  view[Symbol.dispose]();
  view[Symbol.dispose]();
  assertEquals(thrown(() => view.listUsers()), "closed");
  assertEquals(thrown(() => auth.canAccess("view", "fang", "hbo")), "closed");
});

test("changes started together land in the order of the calls", async (auth) => {
  await Promise.all([
    auth.addUser("liam", "first"),
    auth.setDomain("liam", "premium"),
    ...range(4).map((at) => auth.setPassword("liam", `p${at}`)),
    rejection(() => auth.addUser("", "p")),
    ...range(30).map((at) => auth.setType(`o${at}`, "many")),
  ]);
  assert(await auth.authenticate("liam", "p3"));
  assert(auth.canAccess("view", "liam", "hbo"));
  assertEquals(auth.typeInfo("many").length, 30);
});

test("no change escapes a transaction through the Auth", async (auth) => {
  const mistake = (policy) => {
    policy.setType("outer", "many");
    auth.setType("inner", "many");
  };
  assertEquals(await rejection(() => auth.update(mistake)), "invalid_argument");
  await auth.setType("later", "many");
  assertEquals(auth.typeInfo("many"), ["later"]);
});

test("a login that a removal overtakes fails", async (auth) => {
  const { subtle } = crypto;
  subtle.deriveBits = async (...args) => {
    delete subtle.deriveBits;
    await auth.update((policy) => policy.removeUser("fang"));
    return subtle.deriveBits(...args);
  };
  assertEquals(await auth.authenticate("fang", "123456"), false);
});

test("what is no name gets a plain no, even from **", async (auth) => {
  await auth.update((policy) => policy.setPattern("**", "channels"));
  await auth.addAccess("undefined", "premium", "channels");
  assert(auth.canAccess("view", "fang", "x".repeat(4096)));
  for (
    const odd of ["", "x".repeat(4097), "\ud800", undefined, null, 7, ["fang"]]
  ) {
    assertEquals(auth.canAccess(odd, "fang", "hbo"), false);
    assertEquals(auth.canAccess("view", odd, "hbo"), false);
    assertEquals(auth.canAccess("view", "fang", odd), false);
    assertEquals(await auth.authenticate("fang", odd), false);
    await assertRejects(() => auth.setType(odd, "channels"), AuthError);
  }
});

test("a list finds a name by its text, however odd or long", async (auth) => {
  const long = "x".repeat(254);
  const names = [".*", "a|b", "(", "\\d", '"', `${long}😀a`, `${long}😀b`];
  names.push("\u0001".repeat(4096));
  await auth.update((policy) => {
    for (const [at, name] of names.entries()) {
      policy.setType(`object${at}`, name);
    }
  });
  for (const [at, name] of names.entries()) {
    assertEquals(auth.typeInfo(name), [`object${at}`]);
  }
});

test("changing a returned list changes no answer", (auth) => {
  using view = auth.snapshot();
  view.objectInfo("cbs").push("channels");
  view.explain("view", "fang", "cbs").types.push("channels");
  assert(!auth.canAccess("view", "fang", "cbs"));
});

test("a chain of 10,000 links answers, and cannot be closed", async (auth) => {
  await auth.update((policy) => {
    for (const at of range(10_000)) {
      policy.nestDomain(at ? `d${at}` : "premium", `d${at + 1}`);
      policy.nestType(at ? `t${at}` : "channels", `t${at + 1}`);
    }
    policy.addAccess("far", "d10000", "t10000");
  });
  using view = auth.snapshot();
  assert(view.canAccess("far", "fang", "hbo"));
  assertEquals(view.explain("far", "fang", "hbo").domains.length, 10_001);
  assertEquals(view.whichUsers("far", "hbo"), ["fang"]);
  assertEquals(view.whichObjects("far", "fang"), ["hbo"]);
  await assertRejects(
    () => auth.update((policy) => policy.nestDomain("d10000", "premium")),
    AuthError,
    "cycle: d10000 -> premium -> d1 -> ",
  );
  await auth.update((policy) => policy.removeDomain("d5000"));
  assert(!auth.canAccess("far", "fang", "hbo"));
});

test("a lattice with 2^200 paths answers", async (auth) => {
  await auth.update((policy) => {
    for (const at of range(200)) {
      for (const side of [`left${at}`, `right${at}`]) {
        policy.nestDomain(at ? `d${at}` : "premium", side);
        policy.nestDomain(side, `d${at + 1}`);
      }
    }
    policy.addAccess("far", "d200", "channels");
  });
  assert(auth.canAccess("far", "fang", "hbo"));
  assert(!auth.canAccess("further", "fang", "hbo"));
  assertEquals(auth.domainInfo("d200"), ["fang"]);
});

test("an end is refused where nothing can end", async (auth) => {
  const until = new Date(Date.now() + 1e6);
  for (const end of [{ until }, until]) {
    for (
      const call of [
        ...[
          ["setType", "o", "t"],
          ["setPattern", "o", "t"],
          ["nestDomain", "a", "b"],
          ["nestType", "a", "b"],
          ["addDenial", "read", "a", "b"],
          ["suspendUser", "fang"],
          ["addUser", "bo", null],
        ].map(([method, ...names]) => () =>
          auth.update((policy) => policy[method](...names, end))
        ),
        () => auth.setType("o", "t", end),
        () => auth.addUser("bo", "p", end),
        () => auth.setPassword("fang", "p", end),
      ]
    ) assertEquals(await rejection(call), "invalid_argument");
  }
});

test("whatever a method is given, it fails with an AuthError", async (auth) => {
  const odd = [undefined, null, 7, {}, Symbol(), "fang"];
  const calls = odd.flatMap((a) =>
    odd.flatMap((b) => [[a, b, a, b], ["fang", a, b], ["fang", "fang", a, b]])
  );
  const methodsOf = (object) =>
    object === Object.prototype ? [] : [
      ...Object.getOwnPropertyNames(object).filter((n) => n !== "constructor"),
      ...methodsOf(Object.getPrototypeOf(object)),
    ];
  const check = (error) => assert(error instanceof AuthError, error.stack);
  const tryAll = (policy) =>
    methodsOf(policy).flatMap((name) =>
      calls.map((args) => Promise.try(() => policy[name](...args)).catch(check))
    );
  await Promise.all(await auth.update(tryAll));
  for (const name of methodsOf(auth)) {
    for (const args of calls.filter(([, b]) => b !== "fang")) {
      const result = await Promise.try(() => auth[name](...args)).catch(check);
      result?.[Symbol.dispose]?.();
    }
  }
  assertEquals(thrown(() => auth.domainInfo("d", null)), "invalid_argument");
  assertEquals(await rejection(() => auth.update()), "invalid_argument");
});

test("facts can be listed, copied and rehearsed", async (auth) => {
  const right = { kind: "right", names: ["view", "premium", "channels"] };
  using view = auth.snapshot();
  assertEquals(view.facts("right"), [right]);
  assertEquals(view.facts("right", { naming: ["type", ["channels", "x"]] }), [
    right,
  ]);
  assertEquals(view.facts("right", { naming: ["domain", ["channels"]] }), []);
  const allowed = view.rehearse((policy) => {
    policy.remove(right);
    return policy.canAccess("view", "fang", "hbo");
  });
  assert(!allowed && auth.canAccess("view", "fang", "hbo"));
  await auth.update((policy) => policy.addUser("twin", view.secretOf("fang")));
  assert(await auth.authenticate("twin", "123456"));
});

/** Runs the body with a clock that it can set, and that counts its readings. */
async function withClock(body) {
  const [real, clock] = [Date.now, { now: Date.now(), readings: 0 }];
  Date.now = () => (clock.readings++, clock.now);
  try {
    await body(clock);
  } finally {
    Date.now = real;
  }
}

test("a yes ends at the moment of the end, except in a snapshot", async (auth) => {
  const until = new Date(Date.now() + 60_000);
  const later = new Date(+until + 1);
  await auth.update((policy) => {
    policy.setDomain("fang", "premium", { until: later });
    policy.addAccess("edit", "premium", "channels", { until });
    policy.grant("share", "fang", "hbo", { until });
  });
  await withClock((clock) => {
    using view = auth.snapshot();
    const answers = (from) =>
      ["view", "edit", "share"].map((op) => from.canAccess(op, "fang", "hbo"));
    for (
      const [now, ...expected] of [
        [until - 1, true, true, true],
        [+until, true, false, false],
        [+later, false, false, false],
        [until - 1, true, true, true],
      ]
    ) {
      clock.now = now;
      assertEquals(answers(auth), expected);
      assertEquals(answers(view), [true, true, true]);
    }
  });
});

test("a policy without ends does not read the clock", async (auth) => {
  await auth.setDomain("fang", "brief", { until: new Date(Date.now() + 1e6) });
  await auth.update((policy) => {
    policy.setDomain("fang", "brief");
    policy.grant(ALL_OPERATIONS, "fang", "cbs");
  });
  auth.canAccess("view", "fang", "hbo");
  await withClock((clock) => {
    using view = auth.snapshot();
    assert(
      auth.canAccess("x", "fang", "cbs") && view.canAccess("x", "fang", "cbs"),
    );
    assertEquals(clock.readings, 0);
  });
});

test("no string passes for all operations, and no bad end for none", async (auth) => {
  await auth.addAccess(ALL_OPERATIONS, "premium", "channels");
  await auth.update((policy) => policy.grant(ALL_OPERATIONS, "fang", "hbo"));
  using view = auth.snapshot();
  for (const odd of ["", ALL_OPERATIONS, undefined, "x".repeat(4097)]) {
    assert(!auth.canAccess(odd, "fang", "hbo"));
    assertEquals([
      ...view.whichUsers(odd, "hbo"),
      ...view.whichObjects(odd, "fang"),
    ], []);
  }
  const date = new Date(Date.now() + 1e6);
  for (
    const [code, ...args] of [
      ["missing_operation", ""],
      ["invalid_argument", "x", date],
      ["invalid_argument", "x", { untill: date }],
      ["invalid_time", "x", { until: null }],
      ["invalid_time", "x", { until: +date }],
      ["invalid_time", "x", { until: new Date(NaN) }],
      ["invalid_time", "x", { until: new Date(0) }],
    ]
  ) {
    const grant = (policy) => policy.grant(args[0], "fang", "cbs", args[1]);
    assertEquals(await rejection(() => auth.update(grant)), code);
  }
});

test("changes that share a commit see those before, and fail alone", async (auth) => {
  const results = await Promise.allSettled(
    range(30).map((at) =>
      auth.update((policy) => {
        policy.setType("shared", `t${at}`);
        if (at % 3 === 1) policy.removeUser("nobody");
        return policy.objectInfo("shared").length;
      })
    ),
  );
  const kept = range(30).filter((at) => at % 3 !== 1);
  assertEquals(
    results.map(({ value, reason }) => value ?? reason.code),
    range(30).map((at) => kept.indexOf(at) + 1 || "no_such_user"),
  );
  using view = auth.snapshot();
  assertEquals(view.objectInfo("shared"), kept.map((at) => `t${at}`).sort());
});
