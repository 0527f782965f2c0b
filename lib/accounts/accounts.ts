/** Passwords against the live policy: verifying, logging in and stamps. */
import { COST, parseArgon2 } from "../password/argon2.ts";
import {
  isForeign,
  isPassword,
  makeHash,
  matchPassword,
} from "../password/hash.ts";
import { hashIn, secretFor } from "../password/secret.ts";
import { stampHolds } from "../policy/check/session.ts";
import type { Policy } from "../policy/policy.ts";
import type { Store } from "../store/store.ts";
import { isName } from "../text/names.ts";
import { isSamePassword, saltAfter, stampOf } from "../password/stamp.ts";
import { Throttle } from "./throttle.ts";

/** Why a password does not let its user in. */
export type Refusal = "no_such_user" | "bad_password" | "user_suspended";

/** What accounts need of an `Auth`. */
interface Source {
  store(): Store;
  update(change: (policy: Policy) => void): Promise<void>;
}

/** How long a log-in waits for its new hash to be written. The write goes on. */
const PATIENCE_MS = 2000;

/** One for the process, so that opening a policy again starts no new count. */
let throttle: Throttle | undefined;

/** The accounts of one policy. */
export class Accounts {
  readonly #source: Source;

  constructor(source: Source) {
    this.#source = source;
  }

  /** Nothing for the right password, which also replaces a foreign hash. */
  async whyRefused(
    user: string,
    password: string,
  ): Promise<Refusal | undefined> {
    return (await this.#verify(user, password, isForeign)).refusal;
  }

  /** A stamp for the right password, which also replaces a lesser hash. */
  async logIn(user: string, password: string): Promise<string | undefined> {
    const { id } = this.#source.store();
    // These cost nothing to refuse, so they must not fill the throttle.
    if (!isName(user) || !isPassword(password)) return undefined;
    const isLesser = (hash: string): boolean =>
      !(parseArgon2(hash)?.memory! >= COST.memory);
    // Failures are counted for each hash, so a new password starts a new count.
    const { hash: current } = await this.#read(user);
    throttle ??= new Throttle();
    return await throttle.attempt(
      JSON.stringify([id, user, current ?? null]),
      async () => {
        const { hash } = await this.#verify(user, password, isLesser);
        return hash && stampOf(user, hash);
      },
    );
  }

  /** Whether the stamp is for the user's password, and the user not suspended. */
  isLoggedIn(user: string, stamp: string | undefined): boolean {
    return stampHolds(this.#source.store().latest(), user, stamp);
  }

  async #verify(
    user: string,
    password: string,
    needsReplacing: (hash: string) => boolean,
  ): Promise<{ refusal?: Refusal; hash?: string }> {
    const { hash: tried } = await this.#read(user);
    const match = await matchPassword(password, tried);
    // The user may be removed, or the password changed, during any wait.
    const verdict = async (): Promise<{ refusal?: Refusal; hash?: string }> => {
      const { hash, suspended } = await this.#read(user);
      if (hash === undefined) return { refusal: "no_such_user" };
      if (!match || !hash || !isSamePassword(user, tried!, hash)) {
        return { refusal: "bad_password" };
      }
      return suspended ? { refusal: "user_suspended" } : { hash };
    };
    const { hash, refusal } = await verdict();
    if (refusal) return { refusal };
    if (
      !match!.isWhole || !needsReplacing(hash!) ||
      !this.#source.store().mayWrite()
    ) {
      return { hash: hash! };
    }
    await this.#replace(user, match!.form, hash!).catch(() => {
      // Where the policy cannot be written, the old hash goes on working.
    });
    return await verdict();
  }

  async #replace(user: string, password: string, old: string): Promise<void> {
    const secret = secretFor(await makeHash(password, saltAfter(user, old)));
    const written = this.#source.update((policy) => {
      const current = policy.secretOf(user);
      if (current && hashIn(current) === old) policy.setPassword(user, secret);
    });
    let timer: ReturnType<typeof setTimeout>;
    const patience = new Promise((over) =>
      timer = setTimeout(over, PATIENCE_MS)
    );
    await Promise.race([written, patience]).finally(() => clearTimeout(timer));
  }

  #read(
    user: string,
  ): Promise<{ hash: string | null | undefined; suspended: true | undefined }> {
    const store = this.#source.store();
    return store.read(() => {
      const { users, suspended } = store.latest();
      return { hash: users.get(user), suspended: suspended.get(user) };
    });
  }
}
