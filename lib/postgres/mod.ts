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
import { FollowerStore } from "./follower_store.ts";
import { settingsOf } from "./settings.ts";

/** How a connected `Auth` behaves. */
export interface ConnectOptions {
  /**
   * A check fails with `state_stale` if the policy was last confirmed longer ago
   * than this. The default is 5000.
   */
  maxStaleMs?: number | undefined;
}

/** Loads the policy, and follows its changes until it is disposed of. */
export async function connect(
  url: string,
  options?: ConnectOptions,
): Promise<Auth> {
  const { maxStaleMs = 5000 } = optionsOf(options, ["maxStaleMs"]);
  if (!Number.isFinite(maxStaleMs) || maxStaleMs <= 0) {
    throw new AuthError(
      "invalid_argument",
      "maxStaleMs must be a positive number",
    );
  }
  return Auth.over(await FollowerStore.open(settingsOf(url), maxStaleMs));
}
