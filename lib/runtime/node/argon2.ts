/** Argon2id on Node and Bun. Node's Web Crypto has it too, but warns. */
import { builtinCrypto } from "../builtins.ts";
import type { Argon2Parameters } from "../types.ts";

/** Node has it from 24.7, which is newer than Deno's declarations. */
interface WithArgon2 {
  argon2(
    algorithm: "argon2id",
    parameters: Record<string, unknown>,
    done: (error: Error | null, tag: Uint8Array) => void,
  ): void;
}

export function argon2id(
  password: string,
  { salt, memory, passes, parallelism, tagBytes }: Argon2Parameters,
): Promise<Uint8Array> {
  const parameters = {
    message: new TextEncoder().encode(password),
    nonce: salt,
    memory,
    passes,
    parallelism,
    tagLength: tagBytes,
  };
  const crypto = builtinCrypto() as unknown as WithArgon2;
  return new Promise((resolve, reject) => {
    crypto.argon2("argon2id", parameters, (error, tag) => {
      if (error) reject(error);
      else resolve(new Uint8Array(tag));
    });
  });
}

export function isDerivationFailure(error: unknown): boolean {
  // The second is Node 24's wording.
  return /derivation failed|Deriving bits failed/.test(String(error));
}
