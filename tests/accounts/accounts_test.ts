// @ts-nocheck: tests carry no type annotations
/** Secrets, stamps, throttling and the bound on hashing. */
import { assert, assertEquals, assertRejects } from "@std/assert";
import { Throttle } from "../../lib/accounts/throttle.ts";
import { LIMITS } from "../../lib/limits.ts";
import { Auth, AuthError, hashPassword, importHash } from "../../lib/mod.ts";
import { HASH, range, Scratch, test } from "../support/harness.ts";
import { onEveryStore } from "../support/stores.ts";

/** Runs the body with a monotonic clock that it can set. */
async function withClock(body) {
  const clock = { now: 0 };
  performance.now = () => clock.now;
  try {
    await body(clock);
  } finally {
    delete performance.now;
  }
}

const outcome = (promise) =>
  promise.catch((error) => error.retryAfter ?? error.code);

Deno.test("a secret cannot be printed, and nothing passes for one", async () => {
  const secret = await hashPassword("p");
  const shown = `${secret} ${JSON.stringify(secret)} ${
    Deno.inspect(secret, { showHidden: true })
  }`;
  assert(!shown.includes("$"));
  using auth = Auth.inMemory();
  for (const odd of ["p", HASH, undefined, {}, new secret.constructor()]) {
    const signUp = () => auth.update((policy) => policy.addUser("ann", odd));
    await assertRejects(signUp, AuthError, "must come from hashPassword");
  }
});

onEveryStore(
  "a stamp holds until the password or the user goes",
  async (auth) => {
    await auth.addUser("ann", "p");
    await auth.update((policy) => policy.addUser("bo", policy.secretOf("ann")));
    assertEquals(await auth.logIn("ann", "q"), undefined);
    let stamp = await auth.logIn("ann", "p");
    assert(auth.isLoggedIn("ann", stamp));
    for (const [user, odd] of [["bo", stamp], ["ann", ""], ["ann"], ["x"]]) {
      assertEquals(auth.isLoggedIn(user, odd), false);
    }

    await auth.update((policy) => policy.suspendUser("ann"));
    assert(!auth.isLoggedIn("ann", stamp) && !await auth.logIn("ann", "p"));
    await auth.update((policy) => policy.resumeUser("ann"));
    assert(auth.isLoggedIn("ann", stamp));

    await auth.setPassword("ann", "p");
    assert(!auth.isLoggedIn("ann", stamp));
    stamp = await auth.logIn("ann", "p");
    await auth.update((policy) => policy.removeUser("ann"));
    await auth.addUser("ann", "p");
    assert(!auth.isLoggedIn("ann", stamp));
  },
);

onEveryStore(
  "inside a transaction, a stamp tells whether the verified password still holds",
  async (auth) => {
    await auth.addUser("ann", "p");
    const stamp = await auth.logIn("ann", "p");
    const holds = () =>
      auth.update((policy) => policy.isLoggedIn("ann", stamp));
    assert(await holds());
    const reset = auth.setPassword("ann", "q");
    assertEquals(await holds(), false);
    await reset;
  },
);

onEveryStore(
  "logIn alone replaces an Argon2id hash with less memory",
  async (auth) => {
    await auth.update((policy) => policy.addUser("ann", importHash(HASH)));
    const { subtle } = crypto;
    const costs = [];
    subtle.deriveBits = (algorithm, ...rest) => {
      costs.push(algorithm.memory);
      return SubtleCrypto.prototype.deriveBits.call(subtle, algorithm, ...rest);
    };
    assert(await auth.authenticate("ann", "p"));
    const stamps = [await auth.logIn("ann", "p"), await auth.logIn("ann", "p")];
    delete subtle.deriveBits;
    assertEquals(costs, [19456, 19456, 47104, 47104]);
    assert(stamps.every((stamp) => auth.isLoggedIn("ann", stamp)));
  },
);

Deno.test("five failures throttle a name, known or not, even made at once", () =>
  withClock(async (clock) => {
    using auth = Auth.inMemory();
    await auth.addUser("ann", "p");
    for (const user of ["ann", "nobody"]) {
      const guesses = [..."abcdefp"].map((guess) =>
        outcome(auth.logIn(user, guess))
      );
      assertEquals(await Promise.all(guesses), [...Array(5), 1, 1]);
    }
    assert(await auth.authenticate("ann", "p"));
    clock.now += 1000;
    const stamps = await Promise.all(
      range(7).map(() => auth.logIn("ann", "p")),
    );
    assert(stamps.every((stamp) => auth.isLoggedIn("ann", stamp)));
  }));

test("a new password starts a new count, whichever process set it", () =>
  withClock(async () => {
    using scratch = new Scratch();
    await using auth = Auth.open(scratch.dir);
    for (
      const commands of [
        "AddUser ann p",
        "SetPassword ann p",
        "RemoveUser ann\nAddUser ann p",
      ]
    ) {
      for (const guess of "abcde") await auth.logIn("ann", guess);
      await scratch.given("SetType plan docs");
      assertEquals(await outcome(auth.logIn("ann", "p")), 1);
      await scratch.must("Apply", scratch.write("f", commands));
      assert(auth.isLoggedIn("ann", await auth.logIn("ann", "p")));
    }
  }));

Deno.test("a count lapses after a day without failures, for a name known or not", () =>
  withClock(async (clock) => {
    const DAY = 24 * 3600 * 1000;
    using auth = Auth.inMemory();
    await auth.addUser("ann", "p");
    for (const user of ["ann", "nobody"]) {
      const guess = (times) =>
        Promise.all(range(times).map(() => outcome(auth.logIn(user, "x"))));
      assertEquals(await guess(6), [...Array(5), 1]);
      clock.now += DAY - 1;
      assertEquals(await guess(2), [undefined, 2]);
      clock.now += DAY;
      assertEquals(await guess(6), [...Array(5), 1]);
    }
  }));

Deno.test("the wait doubles up to fifteen minutes, and a flood does not end it", () =>
  withClock(async (clock) => {
    const throttle = new Throttle();
    const fail = (name) =>
      outcome(throttle.attempt(name, () => Promise.resolve()));
    const waits = [];
    while (waits.length < 12) {
      const wait = await fail("ann");
      if (wait) clock.now += 1000 * waits[waits.push(wait) - 1];
      if (wait !== 1) continue;
      for (const at of range(30_000)) await fail(`flood${at}`);
    }
    assertEquals(waits, [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 900, 900]);
  }));

test("few hashes run at once, and past the queue's length a log-in is refused", async () => {
  using auth = Auth.inMemory();
  const { subtle } = crypto;
  const gate = Promise.withResolvers();
  let [running, most] = [0, 0];
  subtle.deriveBits = async () => {
    most = Math.max(most, ++running);
    await gate.promise;
    running--;
    return new ArrayBuffer(32);
  };
  try {
    const burst = range(LIMITS.logInQueue).map((at) =>
      auth.logIn(`u${at}`, "p")
    );
    assertEquals(await outcome(auth.logIn("late", "p")), "too_busy");
    const signUp = hashPassword("p");
    await auth.setType("a", "t");
    gate.resolve();
    assert((await Promise.all(burst)).every((stamp) => !stamp) && await signUp);
  } finally {
    delete subtle.deriveBits;
  }
  assert(most <= LIMITS.hashesAtOnce);
});
