/** Making, reading and verifying password hashes of every supported kind. */
import { AuthError } from "../error.ts";
import { LIMITS } from "../limits.ts";
import { flawOf } from "../text/names.ts";
import { apacheMd5 } from "./apache_md5.ts";
import { argon2, DECOY, hashWithArgon2 } from "./argon2.ts";
import { bcrypt } from "./bcrypt.ts";
import { inTurn } from "./gate.ts";
import { nameOfHash } from "./hash_names.ts";
import { djangoPbkdf2 } from "./pbkdf2.ts";
import type { Verifier } from "./scheme.ts";
import { scrypt } from "./scrypt.ts";

const SALT_BYTES = 16;

/** The kinds of hash, by the names of `nameOfHash`, that are read in some form. */
const SUPPORTED = [
  "Argon2id",
  "bcrypt",
  "Apache MD5",
  "scrypt (Better Auth, Lucia)",
];

/** Refuses a password that cannot be stored. The empty one can. */
export function requirePassword(password: string): void {
  const flaw = flawOf(normal(password));
  if (flaw) throw new AuthError("invalid_password", `password ${flaw}`);
}

/** Whether any user could have this password. */
export function isPassword(password: string): boolean {
  return flawOf(normal(password)) === undefined;
}

/** Hashes a password, by default under a fresh random salt. */
export async function makeHash(
  password: string,
  salt: Uint8Array = crypto.getRandomValues(new Uint8Array(SALT_BYTES)),
): Promise<string> {
  requirePassword(password);
  return await inTurn(() => hashWithArgon2(normal(password), salt));
}

/** How a password matched a hash. */
export interface Match {
  /** The password, in the Unicode form that matched. */
  form: string;
  /** Whether the hash checked all of it. Only then may it get a new hash. */
  isWhole: boolean;
}

/**
 * How the password matches the hash, if it does. Without a hash it does not,
 * after the same work. `auth` hashes the NFC form, but another program may have
 * hashed the password as it was typed or in NFKC, so each form that differs is
 * tried, even after one has matched.
 */
export async function matchPassword(
  password: string,
  stored: string | null | undefined,
): Promise<Match | undefined> {
  if (!isPassword(password)) return undefined;
  const verifier = parseHash(stored ?? DECOY);
  const forms = [normal(password), password, password.normalize("NFKC")];
  let match: Match | undefined;
  for (const form of new Set(forms)) {
    if (await inTurn(() => verifier.matches(form))) {
      match ??= { form, isWhole: !verifier.overlooksPartOf?.(form) };
    }
  }
  return typeof stored === "string" ? match : undefined;
}

/** Whether the password is the hashed one, as {@link matchPassword} finds. */
export async function verifyPassword(
  password: string,
  stored: string | null | undefined,
): Promise<boolean> {
  return await matchPassword(password, stored) !== undefined;
}

/** Reads a hash. Refuses one that is malformed, too costly or of another kind. */
export function parseHash(hash: string): Verifier {
  const verifier = argon2(hash) ?? bcrypt(hash) ?? djangoPbkdf2(hash) ??
    apacheMd5(hash) ?? scrypt(hash);
  if (verifier) return verifier;
  throw new AuthError("invalid_hash", whyUnsupported(hash));
}

function whyUnsupported(hash: string): string {
  // Many passwords have the shape of DES crypt, so `nameOfHash` does not know it.
  const isDesCrypt = /^[./\w]{13}$/.test(hash);
  const name = nameOfHash(hash) ?? (isDesCrypt ? "DES crypt" : undefined);
  if (!name) {
    return "hash is not an Argon2id PHC string, nor bcrypt, Django's PBKDF2 " +
      "or Apache MD5";
  }
  const cause = `hash is not in a supported form: it looks like ${name}`;
  return SUPPORTED.includes(name)
    ? `${cause}, but has a prefix, a variant or damage`
    : cause;
}

/** Whether a sound hash is of another kind than Argon2id. */
export function isForeign(hash: string): boolean {
  return !hash.startsWith("$argon2id$");
}

/** An Argon2id hash without a framework's label or padding; any other as it is. */
export function plainForm(hash: string): string {
  const bare = hash.replace(
    /^(?:argon2|\{argon2\}|\{ARGON2\})(?=\$argon2)/,
    "",
  );
  return isForeign(bare) ? bare : bare.replace(/={1,2}(?=\$|$)/g, "");
}

/** The password in Unicode form NFC. One that is surely invalid stays as it is. */
function normal(password: string): string {
  if (typeof password !== "string") return password;
  // Normalising can take quadratic time, and shrinks a text fourfold at most.
  if (password.length > 4 * LIMITS.nameBytes) return password;
  return password.normalize("NFC");
}
