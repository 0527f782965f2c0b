/** One transaction for the application's own rows and the policy's. */
import type { Auth } from "../../auth.ts";
import { AuthError } from "../../error.ts";
import { requireFunction } from "../../policy/arguments.ts";
import type { Policy } from "../../policy/policy.ts";
import { type Change, commitOf } from "../../store/commit_queue.ts";
import { type Attribution, requireAttribution } from "../../store/history.ts";
import type { FollowerStore } from "../follower/follower_store.ts";
import { PooledTransaction } from "./pooled_transaction.ts";

/** As much of `pg.Pool` as {@link transaction} needs. */
export interface Pool<Client extends PoolClient = PoolClient> {
  /** Lends a client. */
  connect(): Promise<Client>;
  /** Never called. TypeScript infers `Client` only if both of `pg`'s forms are here. */
  connect(callback: never): void;
}

/** As much of a client of `pg.Pool` as a function can rely on without `pg`'s types. */
export interface PoolClient {
  /** Runs a statement. */
  query(
    text: string,
    values?: unknown[],
    // deno-lint-ignore no-explicit-any -- as in the types of `pg`
  ): Promise<{ rows: any[]; rowCount: number | null }>;
  /** Gives it back to the pool, or with `true`, closes it. */
  release(destroy?: boolean): void;
}

/** The store of each `Auth` that `connect` has made. */
export const CONNECTED = new WeakMap<object, FollowerStore>();

/**
 * Runs `work` in a transaction on a client of the application's pool, and gives
 * what it returns. The changes that it hands to `update` run in order once it has
 * returned, and are committed together with its rows. If `work` or a change
 * throws, both roll back, and that error comes out.
 *
 * ```ts ignore
 * await transaction(auth, pool, async (client, update) => {
 *   await client.query("INSERT INTO documents (id) VALUES ($1)", [id]);
 *   update((policy) => policy.grant("owner", user, `doc:${id}`));
 * }, { by: user });
 * ```
 */
export async function transaction<
  Operations extends string = string,
  Result = unknown,
  Client extends PoolClient = PoolClient,
>(
  auth: Auth<Operations>,
  pool: Pool<Client>,
  work: (
    client: Client,
    update: (change: (policy: Policy<Operations>) => unknown) => void,
  ) => Result | Promise<Result>,
  attribution?: Attribution,
): Promise<Result> {
  const store = CONNECTED.get(auth);
  if (!store) throw mistake("transaction needs an Auth from connect");
  store.requireOpen();
  if (!isPool(pool)) throw mistake("transaction needs a pg.Pool");
  requireFunction(work);
  const checkedAttribution = requireAttribution(attribution);

  const changes: Change<unknown>[] = [];
  let hasEnded = false;
  const update = (change: Change<unknown>): void => {
    if (hasEnded) {
      throw mistake(
        "update was called after the transaction's function had ended",
      );
    }
    changes.push(requireFunction(change));
  };

  const client = await pool.connect();
  await using pooled = new PooledTransaction(client, store);
  await pooled.begin();
  let result;
  try {
    result = await work(client, update);
  } finally {
    hasEnded = true;
  }
  await pooled.commit(
    changes.length === 0 ? undefined : (tables, keepsHistory) =>
      commitOf(
        store,
        tables,
        changes,
        keepsHistory ? checkedAttribution : undefined,
      ),
  );
  return result;
}

/** A `pg.Client` has a `connect` too, but only a client has `escapeLiteral`. */
function isPool(pool: object | undefined): boolean {
  const { connect, escapeLiteral } = Object(pool);
  return typeof connect === "function" && escapeLiteral === undefined;
}

function mistake(message: string): AuthError {
  return new AuthError("invalid_argument", message);
}
