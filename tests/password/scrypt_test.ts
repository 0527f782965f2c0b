// @ts-nocheck: tests carry no type annotations
/** The scrypt hashes of Better Auth and Lucia 3. */
import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import { LIMITS } from "../../lib/limits.ts";
import { Auth, AuthError, importHash } from "../../lib/mod.ts";
import { matchPassword } from "../../lib/password/hash.ts";
import { builtinCrypto } from "../../lib/runtime/builtins.ts";
import { range, Scratch, test } from "../support/harness.ts";
import { onEveryStore } from "../support/stores.ts";

/** A password, and what `hashPassword` of better-auth 1.7.30 made of it. */
const BETTER_AUTH = [
  [
    "correct horse",
    "4910b455df7927be63b9b2449daaea87:8192c52424d04eed082c134a8ac03ea524130c6e689bc26aa876dc60be367c86170584e5897bfa30b1b66b84c7e53f11eb7e035fb1eb812ed29f608cd01c1fb6",
  ],
  [
    "m\u00b2area \ufb01ve",
    "706534a9fcb76c4d9334c1d615d5db33:b91d9727f86f8b44fafdef159f023356df5eef636c680a294fea04483753049670fe53331af139ff8a6c39d8d1ae00061439a04bf70bf25b82c403d866fd71de",
  ],
];
/** The same for `Scrypt` of lucia 3.2.2. */
const LUCIA = [
  [
    "cafe\u0301 \u65e5\u672c\u8a9e",
    "74ab9c5f31faf0d10ce27871941619d8:8ad9ccd5eb11ad27aa31e3179b0eeacbddb06a6979e3ca732b2a086288083f395816faa615825588264a15966ecd613038be4ea85a8b709210df2f7635cdd908",
  ],
  [
    "",
    "7683e23ff71e8cf3e32319affec6bc42:1b750e9db32f5c5494d5b5902f2d7da1699b7d7034750be1458b177374040340a94117355f0360d91d608160f43c4de77785c77b872f4bd2f157f8644031189b",
  ],
];
const [[PASSWORD, SCRYPT]] = BETTER_AUTH;

test("a scrypt hash needs format version 3, until the right password replaces it", async () => {
  for (const [password, hash] of [...BETTER_AUTH, ...LUCIA]) {
    using scratch = new Scratch();
    const table = scratch.write("f", `user,password_hash\nann,${hash}`);
    const logIn = async (word) =>
      (await scratch.auth("Authenticate", "ann", word)).code;
    await scratch.must("--strict", "Import", "csv", table);
    const imported = scratch.read();
    assertEquals(JSON.parse(imported).version, 3);
    assertMatch(
      (await scratch.call("Lint")).out,
      /^foreign-hash\tann\t.*scrypt \(Better Auth, Lucia\)/m,
    );
    assertEquals([await logIn(hash), scratch.read()], [1, imported]);

    assertEquals(await logIn(password), 0);
    assertMatch(scratch.read(), /"version": 1,[^]*"ann": "\$argon2id\$/);
    assertEquals(await logIn(password), 0);
    await scratch.must("Import", "csv", table);
  }
});

onEveryStore("a scrypt hash logs in, and its stamp holds", async (auth) => {
  await auth.update((policy) => policy.addUser("ann", importHash(SCRYPT)));
  assertEquals(await auth.logIn("ann", "correct house"), undefined);
  assert(auth.isLoggedIn("ann", await auth.logIn("ann", PASSWORD)));
});

Deno.test("scrypt overlooks a zero byte at the end, so that replaces no hash", async () => {
  assertEquals((await matchPassword(`${PASSWORD}\0`, SCRYPT)).isWhole, false);
});

test("a scrypt hash is no password, and a damaged one no hash", async () => {
  using scratch = new Scratch();
  const table = scratch.write("f", `user,password\nann,${SCRYPT}`);
  const { code, out } = await scratch.call("Import", "csv", table);
  assertEquals(code, 2);
  assertMatch(out, /line 2: the password looks like a hash/);
  for (const hash of [`s2:${SCRYPT}`, SCRYPT.toUpperCase(), `${SCRYPT}\n`]) {
    assertThrows(() => importHash(hash), AuthError, "a variant or damage");
  }
  for (const hash of [SCRYPT.slice(1), SCRYPT.slice(0, -2), `${SCRYPT}00`]) {
    assertThrows(() => importHash(hash), AuthError, "hash is not");
  }
});

Deno.test("scrypt hashes wait their turn like any others", async () => {
  using auth = Auth.inMemory();
  await auth.update((policy) => policy.addUser("ann", importHash(SCRYPT)));
  const module = builtinCrypto();
  const { scrypt } = module;
  const running = [0];
  module.scrypt = (password, salt, bytes, options, done) => {
    running.push(running.at(-1) + 1);
    scrypt(password, salt, bytes, options, (error, tag) => {
      running.push(running.at(-1) - 1);
      done(error, tag);
    });
  };
  try {
    await Promise.all(range(5).map(() => auth.authenticate("ann", "guess")));
  } finally {
    module.scrypt = scrypt;
  }
  assertEquals(running.length, 11);
  assert(Math.max(...running) <= LIMITS.hashesAtOnce);
});
