/** Makes sure that a pool's client is on the database of an `Auth`. */
import { AuthError } from "../../error.ts";
import type { Connection } from "../connection/connection.ts";
import type { FollowerStore } from "../follower/follower_store.ts";

/**
 * Identifies a database on one running server. Names and the policy's token would
 * not do: a pooler renames databases, and a copy has the same token.
 */
const SELECT_IDENTITY = `SELECT oid || ' ' ||
  (extract(epoch FROM pg_postmaster_start_time()) * 1000000)::bigint
  FROM pg_database WHERE datname = current_database()`;

/** What each store and each client answered last. */
const identities = new WeakMap<object, string>();

/** Asks only where an answer is missing, or the two differ as after a restart. */
export async function requireSameDatabase(
  store: FollowerStore,
  client: object,
  connection: Connection,
): Promise<void> {
  const isSame = (): boolean =>
    identities.has(client) && identities.get(client) === identities.get(store);
  if (isSame()) return;
  const [ofClient] = await connection.selectAlone(SELECT_IDENTITY);
  identities.set(client, ofClient![0]!);
  if (isSame()) return;
  const [ofStore] = await store.select(SELECT_IDENTITY);
  identities.set(store, ofStore![0]!);
  if (isSame()) return;
  throw new AuthError(
    "invalid_argument",
    `the pool is on another database or server than ${store.id}`,
  );
}
