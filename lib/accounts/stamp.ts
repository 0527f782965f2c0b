/**
 * A stamp names one password of one user. From the whole hash follows a secret
 * salt, and the stamp is a digest of that. A stronger hash of the same password
 * takes that salt, so the stamp still holds, and racing log-ins make one hash.
 */
import { base64, parseArgon2 } from "../password/argon2.ts";
import { digest, isSame } from "../password/scheme.ts";
import { Memo } from "../policy/memo.ts";

const known = new Memo<string, { hash: string; stamp: string }>(16 * 2 ** 20);

/** The salt for a stronger hash of the same password. */
export function saltAfter(user: string, hash: string): Uint8Array {
  return Uint8Array.from(
    digest("sha256", JSON.stringify(["salt", user, hash])).subarray(0, 16),
  );
}

/** The stamp for a user's hash. */
export function stampOf(user: string, hash: string): string {
  const entry = known.get(user);
  if (entry?.hash === hash) return entry.stamp;
  const stamp = stampFor(user, base64(saltAfter(user, hash)));
  return known.keep(user, { hash, stamp }, 250 + 2 * user.length).stamp;
}

/** Whether the stamp is for this hash, or for the one that it strengthened. */
export function fits(stamp: string, user: string, hash: string): boolean {
  if (isSame(stampOf(user, hash), stamp)) return true;
  const salt = parseArgon2(hash)?.salt;
  // A short salt could be guessed, and is none of ours.
  return salt?.length === 22 && isSame(stampFor(user, salt), stamp);
}

/** Whether `hash` is `earlier`, or was made to strengthen it. */
export function isSamePassword(
  user: string,
  earlier: string,
  hash: string,
): boolean {
  return hash === earlier || fits(stampOf(user, earlier), user, hash);
}

function stampFor(user: string, salt: string): string {
  const sum = digest("sha256", JSON.stringify(["stamp", user, salt]));
  return Uint8Array.from(sum.subarray(0, 18)).toBase64({
    alphabet: "base64url",
  });
}
