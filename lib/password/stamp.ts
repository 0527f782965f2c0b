/**
 * A stamp names one password of one user. From the whole hash follows a secret
 * link, and the stamp is a digest of that. A stronger hash of the same password
 * starts its salt with the link, so the stamp still holds.
 */
import { base64, parseArgon2 } from "./argon2.ts";
import { digest, isSame } from "./scheme.ts";
import { Memo } from "../collections/memo.ts";

/** Whole groups of Base64, so that the salt's text starts with the link's. */
const LINK_BYTES = 18;
const LINKED_SALT = /^(.{24}).{19}$/;

const STAMP_BYTES = 18;

const known = new Memo<string, { hash: string; stamp: string }>(16 * 2 ** 20);

/**
 * A salt for a stronger hash of the same password. Its end is random, or a user
 * who is removed and imported again would get the old stamps back.
 */
export function saltAfter(user: string, hash: string): Uint8Array {
  const salt = crypto.getRandomValues(new Uint8Array(32));
  salt.set(linkOf(user, hash));
  return salt;
}

/** The stamp for a user's hash. */
export function stampOf(user: string, hash: string): string {
  const entry = known.get(user);
  if (entry?.hash === hash) return entry.stamp;
  const stamp = stampFor(user, base64(linkOf(user, hash)));
  return known.keep(user, { hash, stamp }, 250 + 2 * user.length).stamp;
}

/** Whether the stamp is for this hash, or for the one that it strengthened. */
export function fits(stamp: string, user: string, hash: string): boolean {
  if (isSame(stampOf(user, hash), stamp)) return true;
  const link = LINKED_SALT.exec(parseArgon2(hash)?.salt ?? "")?.[1];
  return link !== undefined && isSame(stampFor(user, link), stamp);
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
