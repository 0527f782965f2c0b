import { Accounts, type Refusal } from "./accounts/accounts.ts";
import { AuthError } from "./error.ts";
import { DEFAULT_FOLDER } from "./files/paths.ts";
import { hashPassword } from "./password/secret.ts";
import {
  type EndOptions,
  requireFunction,
  requireNoEnd,
} from "./policy/arguments.ts";
import { hasEnds } from "./policy/check/expiry.ts";
import type { Tables } from "./policy/model/facts.ts";
import { Lease } from "./policy/lease.ts";
import type { Operation, Policy } from "./policy/policy.ts";
import { Resolver } from "./policy/check/resolver.ts";
import { Snapshot } from "./policy/snapshot.ts";
import { type InfoOptions, PolicyView } from "./policy/view.ts";
import { type Change, CommitQueue } from "./store/commit_queue.ts";
import { DiskStore } from "./store/disk/disk_store.ts";
import type { Attribution, HistoryEntry } from "./store/history.ts";
import { entriesOn } from "./store/history.ts";
import { MemoryStore } from "./store/memory/memory_store.ts";
import type { Store } from "./store/store.ts";
import { optionsOf, requireName } from "./text/names.ts";
import { requireTime } from "./text/time.ts";

/**
 * Users, objects and the rights between them. It always answers from the latest
 * committed state, whichever process wrote it. A change is on disk when its
 * promise resolves. Failures are {@link AuthError}s. Give the application's
 * operations as `Operations`, and a misspelt one does not compile.
 */
export class Auth<Operations extends string = string>
  implements Disposable, AsyncDisposable {
  readonly #store: Store;
  readonly #queue: CommitQueue;
  readonly #accounts = new Accounts({
    store: () => this.#openStore(),
    update: (change) =>
      this.update(change, { reason: "a log-in strengthened the hash" }),
  });
  #resolver: Resolver | undefined;
  #closed: Promise<unknown> | undefined;

  private constructor(store: Store) {
    this.#store = store;
    this.#queue = new CommitQueue(store);
  }

  /** The policy in a folder, which is made at the first write. */
  static open<Operations extends string = string>(
    dir: string = DEFAULT_FOLDER,
  ): Auth<Operations> {
    if (typeof dir !== "string") {
      throw new AuthError("invalid_argument", "the folder must be a string");
    }
    if (dir === "") throw new AuthError("invalid_argument", "missing folder");
    if (/^postgres(?:ql)?:\/\//.test(dir)) {
      const message =
        "a database's URL is no folder; use --database, or connect";
      throw new AuthError("invalid_argument", message);
    }
    return new Auth(new DiskStore(dir));
  }

  /** An empty policy that is never saved. */
  static inMemory<Operations extends string = string>(): Auth<Operations> {
    return new Auth(new MemoryStore());
  }

  /** @ignore For the stores that this module does not load. */
  static over<Operations extends string = string>(
    store: Store,
  ): Auth<Operations> {
    return new Auth(store);
  }

  /** Adds a user. Fails with `username_missing` or `user_exists`. */
  addUser(user: string, password: string): Promise<void> {
    return this.#enqueue(async () => {
      requireName("user", user);
      requireNoEnd(arguments[2]);
      const secret = await hashPassword(password);
      return (policy) => policy.addUser(user, secret);
    });
  }

  /** Replaces a user's password. Fails with `no_such_user`. */
  setPassword(user: string, password: string): Promise<void> {
    return this.#enqueue(async () => {
      requireNoEnd(arguments[2]);
      const secret = await hashPassword(password);
      return (policy) => policy.setPassword(user, secret);
    });
  }

  /**
   * Whether the password is the user's, who is not suspended. `false` does not
   * say why, and takes as long for an unknown user.
   */
  async authenticate(user: string, password: string): Promise<boolean> {
    return await this.whyRefused(user, password) === undefined;
  }

  /**
   * As {@link authenticate}, but gives the reason for a no, which a stranger
   * should not be told. A suspension shows only after the right password.
   */
  whyRefused(user: string, password: string): Promise<Refusal | undefined> {
    return this.#accounts.whyRefused(user, password);
  }

  /**
   * A stamp for the right password, to keep in the user's session. After five
   * failures in a row for a name it fails with `too_many_attempts` for a while,
   * and with `too_busy` when too many passwords wait to be hashed.
   */
  logIn(user: string, password: string): Promise<string | undefined> {
    return this.#accounts.logIn(user, password);
  }

  /**
   * Whether a stamp from {@link logIn} still holds: the password is unchanged,
   * and the user is neither removed nor suspended.
   */
  isLoggedIn(user: string, stamp: string | undefined): boolean {
    return this.#accounts.isLoggedIn(user, stamp);
  }

  /** Puts the user in the domain, creating the domain. */
  setDomain(user: string, domain: string, options?: EndOptions): Promise<void> {
    return this.update((policy) => policy.setDomain(user, domain, options));
  }

  /** Gives the object the type, creating the type. */
  setType(object: string, type: string): Promise<void> {
    return this.update((policy) => {
      requireNoEnd(arguments[2]);
      policy.setType(object, type);
    });
  }

  /** Adds the right, creating the domain and the type. */
  addAccess(
    operation: Operation<Operations>,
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
  canAccess(operation: Operations, user: string, object: string): boolean {
    return this.#resolverOf(this.#openStore().latest())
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
  update<Result>(
    change: (policy: Policy<Operations>) => Result,
    attribution?: Attribution,
  ): Promise<Result> {
    return this.#enqueue(() => change, attribution);
  }

  /** From now on every committed change is recorded, whoever makes it. */
  async startHistory(): Promise<void> {
    const store = this.#openStore();
    // It holds a place, so that it comes between the calls before and after it.
    const earlier = this.#queue.settled;
    await this.#queue.add(async () => {
      await earlier;
      await store.startHistory();
      return () => {};
    });
  }

  /**
   * The recorded changes, oldest first; with a name, those that name it. Fails
   * with `no_history` where none is kept.
   */
  async history(name?: string): Promise<HistoryEntry[]> {
    if (name !== undefined && typeof name !== "string") {
      throw new AuthError("invalid_argument", "the name must be a string");
    }
    const lines = await this.#openStore().history(name);
    if (lines) return entriesOn(lines, name);
    throw new AuthError(
      "no_history",
      "no history is kept; StartHistory starts one",
    );
  }

  /**
   * Whether anything was ever written. Without a state the policy is empty, so
   * a service can ask this as it starts, to catch a mistyped folder.
   */
  hasState(): boolean {
    return this.#openStore().exists();
  }

  /**
   * The policy as it is now, for reviews and for many checks in a row. Its time
   * stands still: at the present, or at a later time `at`.
   */
  snapshot(options?: { at?: Date | undefined }): Snapshot<Operations> {
    const { at } = optionsOf(options, ["at"]);
    const later = at === undefined
      ? undefined
      : Math.max(requireTime(at).getTime(), Date.now());
    const held = this.#openStore().hold();
    if (!hasEnds(held.tables)) {
      // No answer depends on the time, so it can share what checks have resolved.
      return new Snapshot(
        new Lease(this.#resolverOf(held.tables), held),
        later,
      );
    }
    const now = later ?? Date.now();
    return new Snapshot(new Lease(new Resolver(held.tables, now), held), now);
  }

  /** Resolves when checks see all that was committed before this call. */
  async refresh(): Promise<void> {
    const store = this.#openStore();
    await store.read(() => store.latest());
  }

  /** Runs a synchronous function on a snapshot, straight after a {@link refresh}. */
  async review<Result>(
    review: (view: Snapshot<Operations>) => Result,
    options?: { at?: Date | undefined },
  ): Promise<Result> {
    return await this.#openStore().read(() => {
      using view = this.snapshot(options);
      return requireFunction(review)(view);
    });
  }

  /**
   * Closes the state file or the connections. Snapshots and waiting changes go
   * on; new calls fail with `closed`.
   */
  [Symbol.dispose](): void {
    const close = async (): Promise<void> => await this.#store.close();
    this.#closed ??= this.#queue.isIdle
      ? close()
      : this.#queue.settled.then(close);
    this.#resolver = undefined;
  }

  /** The same, and resolves when the waiting changes are done and all is closed. */
  async [Symbol.asyncDispose](): Promise<void> {
    this[Symbol.dispose]();
    await this.#closed;
  }

  #enqueue<Result>(
    prepare: () => Change<Result> | Promise<Change<Result>>,
    attribution?: Attribution,
  ): Promise<Result> {
    return this.#queue.add(() => {
      this.#requireOpen();
      return prepare();
    }, attribution);
  }

  /** The store. Throws once this `Auth` is disposed of. */
  #openStore(): Store {
    this.#requireOpen();
    return this.#store;
  }

  #requireOpen(): void {
    if (this.#closed) {
      throw new AuthError("closed", "this Auth was disposed of");
    }
  }

  #view(): PolicyView {
    return new PolicyView(
      new Lease(this.#resolverOf(this.#openStore().latest())),
    );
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
