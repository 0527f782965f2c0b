/** What all kinds of password hash have in common. */
import { AuthError } from "../error.ts";
import { builtinCrypto } from "../runtime/builtins.ts";

/** Checks passwords against one hash. */
export interface Verifier {
  /** Whether the password, in UTF-8, gives the hash. */
  matches(password: string): Promise<boolean>;
  /**
   * Whether the hash overlooks part of this password. A match then does not
   * prove that it is the password that the user chose.
   */
  overlooksPartOf?(password: string): boolean;
}

/** Reads a hash of one kind. Gives nothing for any other. */
export type Scheme = (hash: string) => Verifier | undefined;

/** The error for a hash that would take too long to verify. */
export function tooCostly(limit: string): AuthError {
  return new AuthError(
    "invalid_hash",
    `hash costs more than the limit of ${limit}`,
  );
}

/** Compares in a time that does not tell where the two differ. */
export function isSame(a: string, b: string): boolean {
  let difference = a.length ^ b.length;
  for (let i = 0; i < a.length; i++) {
    difference |= a.charCodeAt(i) ^ b.charCodeAt(i);
  }
  return difference === 0;
}

/**
 * PBKDF2 and scrypt use the password as an HMAC key, which is padded with zero
 * bytes. So they overlook any at the end of the password.
 */
export function endsInZeroByte(password: string): boolean {
  return password.endsWith("\0");
}

/** A synchronous digest, which Web Crypto lacks. */
export function digest(
  algorithm: "md5" | "sha256",
  data: string | Uint8Array,
): Uint8Array {
  return builtinCrypto().createHash(algorithm).update(data).digest();
}
