/** Django's default hash: PBKDF2 with SHA-256, and a salt that is plain text. */
import { LIMITS } from "../limits.ts";
import { toBase64 } from "../runtime/encodings.ts";
import { figure } from "../text/strings.ts";
import { endsInZeroByte, isSame, type Scheme, tooCostly } from "./scheme.ts";

const utf8 = new TextEncoder();

/** Reads a `pbkdf2_sha256$` hash. */
export const djangoPbkdf2: Scheme = (hash) => {
  const [, count, salt, tag] =
    /^pbkdf2_sha256\$([1-9]\d{0,9})\$([!-#%-~]{1,128})\$([A-Za-z0-9+/]{43}=)$/
      .exec(hash) ?? [];
  if (!salt || !tag) return undefined;
  const iterations = Number(count);
  if (iterations > LIMITS.pbkdf2Iterations) {
    throw tooCostly(`${figure(LIMITS.pbkdf2Iterations)} iterations for PBKDF2`);
  }
  return {
    matches: async (password) =>
      isSame(toBase64(await pbkdf2(password, salt, iterations)), tag),
    overlooksPartOf: endsInZeroByte,
  };
};

/** 256 bits of PBKDF2 with SHA-256, computed off the event loop. */
async function pbkdf2(
  password: string,
  salt: string,
  iterations: number,
): Promise<Uint8Array> {
  const name = "PBKDF2";
  const algorithm = {
    name,
    hash: "SHA-256",
    salt: utf8.encode(salt),
    iterations,
  };
  const secret = utf8.encode(password);
  const key = await crypto.subtle.importKey("raw", secret, name, false, [
    "deriveBits",
  ]);
  return new Uint8Array(await crypto.subtle.deriveBits(algorithm, key, 256));
}
