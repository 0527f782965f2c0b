// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as library from "../lib/mod.ts";
import { AuthError } from "../lib/mod.ts";
import { range } from "./support/harness.ts";
import { onEveryStore } from "./support/stores.ts";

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
  const slip = (policy) => {
    policy.setType("outer", "many");
    auth.setType("inner", "many");
  };
  assertEquals(await rejection(() => auth.update(slip)), "invalid_argument");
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
  assertEquals(view.facts("right", ["type", ["channels", "x"]]), [right]);
  assertEquals(view.facts("right", ["domain", ["channels"]]), []);
  const allowed = view.rehearse((policy) => {
    policy.remove(right);
    return policy.canAccess("view", "fang", "hbo");
  });
  assert(!allowed && auth.canAccess("view", "fang", "hbo"));
  await auth.update((policy) => policy.addUser("twin", view.secretOf("fang")));
  assert(await auth.authenticate("twin", "123456"));
});
