import { AuthError } from "./error.ts";
import { verifyPassword } from "./password/argon2.ts";
import { hashPassword } from "./password/secret.ts";
import { hasEnds } from "./policy/clock.ts";
import type { Draft } from "./policy/draft.ts";
import type { Tables } from "./policy/facts.ts";
import { Lease } from "./policy/lease.ts";
import type { EndOptions, Operation, Policy } from "./policy/policy.ts";
import { runChange } from "./policy/policy.ts";
import { Resolver } from "./policy/resolver.ts";
import { Snapshot } from "./policy/snapshot.ts";
import { type InfoOptions, PolicyView } from "./policy/view.ts";
import { DiskStore } from "./store/disk/disk_store.ts";
import { MemoryStore } from "./store/memory/memory_store.ts";
import type { Store } from "./store/store.ts";
import { optionsOf, requireName } from "./text/names.ts";
import { requireTime } from "./text/time.ts";

type Change<Result> = (policy: Policy) => Result;

/**
 * Users, objects and the rights between them. It always answers from the latest
 * committed state, whichever process wrote it. A change is on disk when its
 * promise resolves. Failures are {@link AuthError}s.
 */
export class Auth implements Disposable {
  #store: Store | undefined;
  #resolver: Resolver | undefined;
  /** Settles when the transactions started so far have ended. */
  #queue: Promise<unknown> = Promise.resolve();
  #changing = false;

  private constructor(store: Store) {
    this.#store = store;
  }

  /** The policy in a folder, which is made at the first write. */
  static open(dir: string = "./tables"): Auth {
    if (typeof dir !== "string" || dir === "") {
      throw new AuthError("invalid_argument", "missing folder");
    }
    return new Auth(new DiskStore(dir));
  }

  /** An empty policy that is never saved. */
  static inMemory(): Auth {
    return new Auth(new MemoryStore());
  }

  /** Adds a user. Fails with `username_missing` or `user_exists`. */
  addUser(user: string, password: string): Promise<void> {
    return this.#enqueue(async () => {
      requireName("user", user);
      const secret = await hashPassword(password);
      return (policy) => policy.addUser(user, secret);
    });
  }

  /** Replaces a user's password. Fails with `no_such_user`. */
  setPassword(user: string, password: string): Promise<void> {
    return this.#enqueue(async () => {
      const secret = await hashPassword(password);
      return (policy) => policy.setPassword(user, secret);
    });
  }

  /**
   * Whether the password is the user's, who is not suspended. `false` does not say why, and takes as
   * long for an unknown user.
   */
  async authenticate(user: string, password: string): Promise<boolean> {
    return await this.whyRefused(user, password) === undefined;
  }

  /**
   * As {@link authenticate}, but gives the reason for a no, which a stranger
   * should not be told. A suspension shows only after the right password.
   */
  async whyRefused(
    user: string,
    password: string,
  ): Promise<"no_such_user" | "bad_password" | "user_suspended" | undefined> {
    const hash = this.#open().latest().users.get(user);
    const right = await verifyPassword(password, hash);
    // The user may have been removed, or the password changed, meanwhile.
    const { users, suspended } = this.#open().latest();
    if (users.get(user) === undefined) return "no_such_user";
    if (!right || users.get(user) !== hash) return "bad_password";
    return suspended.get(user) && "user_suspended";
  }

  /** Puts the user in the domain, creating the domain. */
  setDomain(user: string, domain: string, options?: EndOptions): Promise<void> {
    return this.update((policy) => policy.setDomain(user, domain, options));
  }

  /** Gives the object the type, creating the type. */
  setType(object: string, type: string): Promise<void> {
    return this.update((policy) => policy.setType(object, type));
  }

  /** Adds the right, creating the domain and the type. */
  addAccess(
    operation: Operation,
    domain: string,
    type: string,
    options?: EndOptions,
  ): Promise<void> {
    return this.update((policy) =>
      policy.addAccess(operation, domain, type, options)
    );
  }

  /** The domain's users, sorted; none for an unknown domain. */
  domainInfo(domain: string, options?: InfoOptions): string[] {
    return this.#view().domainInfo(domain, options);
  }

  /** The type's known objects, sorted; none for an unknown type. */
  typeInfo(type: string, options?: InfoOptions): string[] {
    return this.#view().typeInfo(type, options);
  }

  /**
   * Whether the user may do the operation on the object. It is synchronous, so
   * that a forgotten `await` cannot grant.
   */
  canAccess(operation: string, user: string, object: string): boolean {
    return this.#resolverOf(this.#open().latest())
      .allows(operation, user, object);
  }

  /**
   * Runs `change` as one transaction, and gives what it returns. If it throws,
   * nothing has changed. It holds the writers' lock, and must be synchronous.
   *
   * ```ts
   * using auth = Auth.inMemory();
   * await auth.update((policy) => {
   *   policy.nestDomain("admins", "staff");
   *   policy.setPattern("docs/**", "documents");
   *   policy.addAccess("read", "staff", "documents");
   * });
   * ```
   */
  update<Result>(change: (policy: Policy) => Result): Promise<Result> {
    return this.#enqueue(() => Promise.resolve(change));
  }

  /**
   * Whether anything was ever written. Without a state the policy is empty, so
   * a service can ask this as it starts, to catch a mistyped folder.
   */
  hasState(): boolean {
    return this.#open().exists();
  }

  /**
   * The policy as it is now, for reviews and for many checks in a row. Its time
   * stands still: at the present, or at a later time `at`.
   */
  snapshot(options?: { at?: Date | undefined }): Snapshot {
    const { at } = optionsOf(options, ["at"]);
    const time = at === undefined ? 0 : +requireTime(at);
    const held = this.#open().hold();
    const resolver = hasEnds(held.tables)
      ? new Resolver(held.tables, Math.max(time, Date.now()))
      : this.#resolverOf(held.tables);
    return new Snapshot(new Lease(resolver, held));
  }

  /**
   * Closes the state file. Snapshots and running transactions go on; new calls
   * fail with `closed`.
   */
  [Symbol.dispose](): void {
    this.#store?.[Symbol.dispose]();
    this.#store = this.#resolver = undefined;
  }

  /** Prepares a change at once, and commits changes in the order of the calls. */
  #enqueue<Result>(prepare: () => Promise<Change<Result>>): Promise<Result> {
    // Thrown, so that the transaction which it would escape from fails too.
    if (this.#changing) {
      const message = "inside update, change its policy and not the Auth";
      throw new AuthError("invalid_argument", message);
    }
    const commit = async (earlier: Promise<unknown>): Promise<Result> => {
      const store = this.#open();
      const change = prepare();
      await Promise.allSettled([earlier, change]);
      try {
        const ready = await change;
        return await store.transact((draft) => this.#run(ready, draft));
      } finally {
        if (!this.#store) store[Symbol.dispose]();
      }
    };
    const done = commit(this.#queue);
    this.#queue = done.then(() => {}, () => {});
    // A promise of its own, so that a failure is heard if nobody awaits it.
    return done.then();
  }

  #run<Result>(change: Change<Result>, draft: Draft): Result {
    this.#changing = true;
    try {
      return runChange(draft, change);
    } finally {
      this.#changing = false;
    }
  }

  #open(): Store {
    if (this.#store) return this.#store;
    throw new AuthError("closed", "this Auth was disposed of");
  }

  #view(): PolicyView {
    return new PolicyView(new Lease(this.#resolverOf(this.#open().latest())));
  }

  /** A new state gets a new resolver, so no cache outlives a change or an end. */
  #resolverOf(tables: Tables): Resolver {
    if (this.#resolver?.stored !== tables) {
      this.#resolver = new Resolver(tables);
    }
    this.#resolver.tick();
    return this.#resolver;
  }
}
