/** Argon2id on Deno, which has it in Web Crypto. */
import type { Argon2Parameters } from "../types.ts";

/** The tag of a password, computed off the event loop. */
export async function argon2id(
  password: string,
  { salt, memory, passes, parallelism, tagBytes }: Argon2Parameters,
): Promise<Uint8Array> {
  // Deno does not declare this format and these parameters yet.
  const format = "raw-secret" as "raw";
  const algorithm = {
    name: "Argon2id",
    nonce: salt,
    memory,
    passes,
    parallelism,
  };
  const key = await crypto.subtle.importKey(
    format,
    new TextEncoder().encode(password),
    algorithm.name,
    false,
    ["deriveBits"],
  );
  return new Uint8Array(
    await crypto.subtle.deriveBits(algorithm, key, tagBytes * 8),
  );
}

/** Whether {@link argon2id} took its parameters, and failed while computing. */
export function isDerivationFailure(error: unknown): boolean {
  return String(error).includes("derivation failed");
}
