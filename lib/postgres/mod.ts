/**
 * One policy for several machines, kept in PostgreSQL.
 *
 * ```ts ignore
 * await using auth = await connect("postgres://app@db.example/app");
 * auth.canAccess("view", "fang", "hbo"); // synchronous, from memory
 * ```
 *
 * @module
 */
import { Auth } from "../auth.ts";
import { AuthError } from "../error.ts";
import { optionsOf } from "../text/names.ts";
import { FollowerStore } from "./follower/follower_store.ts";
import { settingsOf } from "./settings/settings.ts";
import { CONNECTED } from "./transaction/transaction.ts";

export {
  type Pool,
  type PoolClient,
  transaction,
} from "./transaction/transaction.ts";

/** How a connected `Auth` behaves. */
export interface ConnectOptions {
  /**
   * A check fails with `state_stale` if the policy was last confirmed longer ago
   * than this. The default is 5000.
   */
  maxStaleMs?: number | undefined;
}

/**
 * Loads the policy, and follows its changes until it is disposed of. Given the
 * application's operations as `Operations`, a misspelt one does not compile.
 */
export async function connect<Operations extends string = string>(
  url: string,
  options?: ConnectOptions,
): Promise<Auth<Operations>> {
  const { maxStaleMs = 5000 } = optionsOf(options, ["maxStaleMs"]);
  if (!Number.isFinite(maxStaleMs) || maxStaleMs <= 0) {
    throw new AuthError(
      "invalid_argument",
      "maxStaleMs must be a positive number",
    );
  }
  const store = await FollowerStore.open(settingsOf(url), maxStaleMs);
  const auth = Auth.over<Operations>(store);
  CONNECTED.set(auth, store);
  return auth;
}
