/** What all kinds of password hash have in common. */
import { AuthError } from "../error.ts";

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

/** Derives bytes from a password with Web Crypto, off the event loop. */
export async function derive(
  password: string,
  algorithm: { name: string; [parameter: string]: unknown },
  bytes: number,
): Promise<Uint8Array> {
  // Deno has Argon2id, but does not declare its format and parameters yet.
  const format = algorithm.name === "Argon2id" ? "raw-secret" as "raw" : "raw";
  const text = new TextEncoder().encode(password);
  const key = await crypto.subtle.importKey(
    format,
    text,
    algorithm.name,
    false,
    ["deriveBits"],
  );
  return new Uint8Array(
    await crypto.subtle.deriveBits(algorithm, key, bytes * 8),
  );
}

/** A synchronous digest, which Web Crypto lacks. */
export function digest(
  algorithm: "md5" | "sha256",
  data: string | Uint8Array,
): Uint8Array {
  // deno-lint-ignore no-process-global -- importing it would slow each start
  const { createHash } = process.getBuiltinModule("node:crypto");
  return createHash(algorithm).update(data).digest();
}
