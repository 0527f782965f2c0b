/**
 * A stamp names one password of one user. It is a digest of the whole hash, and
 * so of a salt that its holder does not know.
 */
import { base64, parseArgon2 } from "../password/argon2.ts";
import { digest, isSame } from "../password/scheme.ts";
import { Memo } from "../policy/memo.ts";

const known = new Memo<string, { hash: string; stamp: string }>(16 * 2 ** 20);

/** The stamp for a user's hash. */
export function stampOf(user: string, hash: string): string {
  const entry = known.get(user);
  if (entry?.hash === hash) return entry.stamp;
  const stamp = base64(
    digest("sha256", JSON.stringify(["stamp", user, hash])).subarray(0, 18),
  )
    .replaceAll("+", "-").replaceAll("/", "_");
  return known.keep(user, { hash, stamp }, 250 + 2 * user.length).stamp;
}

/**
 * The salt for a stronger hash of the same password. It follows from the stamp,
 * so that the stamp still holds, and racing log-ins make the same hash.
 */
export function saltAfter(stamp: string): Uint8Array {
  return Uint8Array.from(digest("sha256", `salt ${stamp}`).subarray(0, 16));
}

/** Whether the stamp is for this hash, or for the one that it strengthened. */
export function fits(stamp: string, user: string, hash: string): boolean {
  return isSame(stampOf(user, hash), stamp) ||
    stamp.length === 24 && parseArgon2(hash)?.salt === base64(saltAfter(stamp));
}

/** Whether `hash` is `earlier`, or was made to strengthen it. */
export function isSamePassword(
  user: string,
  earlier: string,
  hash: string,
): boolean {
  return hash === earlier || fits(stampOf(user, earlier), user, hash);
}
