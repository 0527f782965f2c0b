/** Passwords against the live policy: verifying, logging in and stamps. */
import { COST, parseArgon2 } from "../password/argon2.ts";
import {
  isForeign,
  isPassword,
  makeHash,
  matchPassword,
} from "../password/hash.ts";
import { hashIn, secretFor } from "../password/secret.ts";
import { stampHolds } from "../policy/check/logged_in.ts";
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

/** What the policy says of one user. */
interface Account {
  /** Null for a user without a password, and undefined for an unknown one. */
  hash: string | null | undefined;
  isSuspended: boolean;
}

/** Why the user may not come in, or else the hash that the user has now. */
type Outcome =
  | { refusal: Refusal; hash?: undefined }
  | { refusal?: undefined; hash: string };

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

  /**
   * Why the password does not let the user in; nothing, if it does. The right
   * password replaces a foreign hash.
   */
  async whyRefused(
    user: string,
    password: string,
  ): Promise<Refusal | undefined> {
    const { refusal } = await this.#verify(user, password, isForeign);
    return refusal;
  }

  /**
   * A stamp, if the password lets the user in. The right password replaces any
   * hash that is weaker than a new one.
   */
  async logIn(user: string, password: string): Promise<string | undefined> {
    const { id } = this.#source.store();
    // Refusing these takes no hash, so a flood of them could fill the throttle.
    if (!isName(user) || !isPassword(password)) return undefined;
    // Failures are counted for each hash, so a new password starts a new count.
    const account = await this.#read(user);
    const counted = JSON.stringify([id, user, account.hash ?? null]);
    throttle ??= new Throttle();
    return await throttle.attempt(counted, async () => {
      const { hash } = await this.#verify(user, password, isWeakerThanNew);
      return hash === undefined ? undefined : stampOf(user, hash);
    });
  }

  /** Whether the stamp is for the user's password, and the user not suspended. */
  isLoggedIn(user: string, stamp: string | undefined): boolean {
    return stampHolds(this.#source.store().latest(), user, stamp);
  }

  async #verify(
    user: string,
    password: string,
    needsReplacing: (hash: string) => boolean,
  ): Promise<Outcome> {
    const { hash: tried } = await this.#read(user);
    const match = await matchPassword(password, tried);
    const matched = match ? tried : undefined;
    const outcome = await this.#judge(user, matched);
    if (outcome.hash === undefined || !match?.isWhole) return outcome;
    if (!needsReplacing(outcome.hash) || !this.#source.store().mayWrite()) {
      return outcome;
    }
    try {
      await this.#replace(user, match.form, outcome.hash);
    } catch {
      // Where the policy cannot be written, the old hash goes on working.
    }
    return await this.#judge(user, matched);
  }

  /**
   * Decides by the user's present account, since the user may be removed or
   * suspended, or the password changed, during any wait. `matched` is the hash
   * that the password matched, if it did.
   */
  async #judge(user: string, matched: Account["hash"]): Promise<Outcome> {
    const { hash, isSuspended } = await this.#read(user);
    if (hash === undefined) return { refusal: "no_such_user" };
    if (!matched || !hash || !isSamePassword(user, matched, hash)) {
      return { refusal: "bad_password" };
    }
    return isSuspended ? { refusal: "user_suspended" } : { hash };
  }

  /** Stores a new hash of the password, unless the old one has been replaced. */
  async #replace(user: string, password: string, old: string): Promise<void> {
    const secret = secretFor(await makeHash(password, saltAfter(user, old)));
    const written = this.#source.update((policy) => {
      const current = policy.secretOf(user);
      if (current && hashIn(current) === old) policy.setPassword(user, secret);
    });
    const timeout = Promise.withResolvers<void>();
    const timer = setTimeout(timeout.resolve, PATIENCE_MS);
    try {
      await Promise.race([written, timeout.promise]);
    } finally {
      clearTimeout(timer);
    }
  }

  #read(user: string): Promise<Account> {
    const store = this.#source.store();
    return store.read(() => {
      const { users, suspended } = store.latest();
      return {
        hash: users.get(user),
        isSuspended: suspended.get(user) === true,
      };
    });
  }
}

/** Whether the hash is foreign, or uses less memory than a new one. */
function isWeakerThanNew(hash: string): boolean {
  const cost = parseArgon2(hash);
  return cost === undefined || cost.memory < COST.memory;
}
