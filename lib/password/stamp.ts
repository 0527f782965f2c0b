/**
 * A stamp is what a session keeps to name one password of one user. It is made
 * in two steps: the "link" is a digest of the user and the whole hash, and the
 * stamp is a digest of the link. When a log-in replaces a hash by a stronger one
 * of the same password, the new salt starts with the old hash's link, so the old
 * stamp can still be worked out and its sessions go on.
 */
import { base64, parseArgon2 } from "./argon2.ts";
import { digest, isSame } from "./scheme.ts";
import { Memo } from "../collections/memo.ts";

/** A multiple of three, so that the salt's Base64 starts with the link's. */
const LINK_BYTES = 18;
const LINKED_SALT_BYTES = 32;
/** The lengths of those two in Base64. */
const LINK_LENGTH = 24;
const LINKED_SALT_LENGTH = 43;

const STAMP_BYTES = 18;

/** Each user's latest stamp, since `isLoggedIn` is asked on every request. */
const known = new Memo<string, { hash: string; stamp: string }>(16 * 2 ** 20);

/**
 * A salt for a stronger hash of the same password. Its end is random, or a user
 * who is removed and imported again would get the old stamps back.
 */
export function saltAfter(user: string, hash: string): Uint8Array {
  const salt = crypto.getRandomValues(new Uint8Array(LINKED_SALT_BYTES));
  salt.set(linkOf(user, hash));
  return salt;
}

/** The stamp for a user's hash. */
export function stampOf(user: string, hash: string): string {
  const entry = known.get(user);
  if (entry?.hash === hash) return entry.stamp;
  const stamp = stampFor(user, base64(linkOf(user, hash)));
  const roughBytes = 250 + 2 * user.length;
  known.keep(user, { hash, stamp }, roughBytes);
  return stamp;
}

/** Whether the stamp is for this hash, or for the one that it strengthened. */
export function fits(stamp: string, user: string, hash: string): boolean {
  if (isSame(stampOf(user, hash), stamp)) return true;
  const salt = parseArgon2(hash)?.salt;
  if (salt?.length !== LINKED_SALT_LENGTH) return false;
  return isSame(stampFor(user, salt.slice(0, LINK_LENGTH)), stamp);
}

/** Whether `hash` is `earlier`, or was made to strengthen it. */
export function isSamePassword(
  user: string,
  earlier: string,
  hash: string,
): boolean {
  return hash === earlier || fits(stampOf(user, earlier), user, hash);
}

function linkOf(user: string, hash: string): Uint8Array {
  return digest("sha256", JSON.stringify(["link", user, hash]))
    .subarray(0, LINK_BYTES);
}

function stampFor(user: string, link: string): string {
  const sum = digest("sha256", JSON.stringify(["stamp", user, link]));
  // The URL-safe alphabet lets a stamp stand in a cookie.
  return base64(sum.subarray(0, STAMP_BYTES)).replaceAll("+", "-")
    .replaceAll("/", "_");
}
