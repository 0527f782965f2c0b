// @ts-nocheck: tests carry no type annotations
import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { Auth, AuthError } from "../../lib/mod.ts";
import {
  makeHash,
  parseHash,
  verifyPassword,
} from "../../lib/password/hash.ts";
import { HASH } from "../support/harness.ts";

Deno.test("a hash from another implementation verifies", async () => {
  assert(await verifyPassword("p", HASH));
  assert(await verifyPassword("p", HASH.replace("t=2,p=1", "p=1,t=2")));
  assert(!await verifyPassword("P", HASH));
  assert(!await verifyPassword("p", HASH.replace("t=2", "t=3")));
  assert(!await verifyPassword("p", HASH.replace("P9E", "P8E")));
});

Deno.test("a new hash has the full cost and a salt of its own", async () => {
  const [one, other] = [await makeHash(""), await makeHash("")];
  assertMatch(
    one,
    /^\$argon2id\$v=19\$m=47104,t=1,p=1\$[\w+/]{22}\$[\w+/]{43}$/,
  );
  assert(one !== other);
  assert(await verifyPassword("", one));
  assert(!await verifyPassword("\0", one));
});

Deno.test("passwords are normalised, and nothing else is equated", async () => {
  const hash = await makeHash("caf\u00e9\ufffd");
  assert(await verifyPassword("cafe\u0301\ufffd", hash));
  assert(!await verifyPassword("caf\u00e9\ud800", hash));
  await assertRejects(() => makeHash("\ud800"), AuthError, "well-formed");
});

Deno.test("an unknown user costs the same work as a known one", async () => {
  using auth = Auth.inMemory();
  await auth.addUser("fang", "123456");
  const { subtle } = crypto;
  const costs = [];
  subtle.deriveBits = (algorithm, ...rest) => {
    costs.push({ ...algorithm, nonce: algorithm.nonce.length });
    return SubtleCrypto.prototype.deriveBits.call(subtle, algorithm, ...rest);
  };
  for (const user of ["fang", "nobody"]) {
    await auth.authenticate(user, "guess");
    await auth.authenticate(user, "gue\u0301ss");
    await auth.authenticate(user, "gue\u0301ss\u00b2");
  }
  delete subtle.deriveBits;
  assertEquals(costs, Array(12).fill(costs[0]));
});

Deno.test("a malformed hash is refused without being shown", () => {
  for (
    const [from, to] of [
      ["2id", "2i"],
      ["v=19", "v=16"],
      ["t=2", "t=0"],
      ["t=2", "m=2"],
      ["m=19456", "m=7"],
      ["P9E", "P9E="],
      ["P9E", "P"],
      ["P9E", "P9E\n"],
    ]
  ) {
    const { message } = assertThrows(
      () => parseHash(HASH.replace(from, to)),
      AuthError,
    );
    assertMatch(message, /^hash is not [\w ,:']*$/);
  }
});

Deno.test("a password that argon2-cffi hashed as typed, not in NFC, matches", async () => {
  const hash =
    "$argon2id$v=19$m=64,t=1,p=1$Gnda1YZj/rWgU1xq9J5oaA$/wgI9uQAp0W3HO22nlGssQ";
  assert(await verifyPassword("cafe\u0301", hash));
  assert(!await verifyPassword("cafe", hash));
});
