/** Other programs' hashes, which are verified until they can be replaced. */
import { LIMITS } from "../limits.ts";
import { toBase64 } from "../runtime/encodings.ts";
import { figure } from "../text/strings.ts";
import { isSame, type Scheme, tooCostly } from "./scheme.ts";

const utf8 = new TextEncoder();

/** How much bcrypt reads of a password and the zero byte that ends it. */
const BCRYPT_BYTES = 72;
/** Before this stand the variant, the cost and the salt. */
const BCRYPT_TAG_START = 29;

/** bcrypt, in the variants that agree with each other. */
export const bcrypt: Scheme = (hash) => {
  const [, cost] =
    /^\$2[aby]\$(0[4-9]|[1-9]\d)\$[./A-Za-z0-9]{53}$/.exec(hash) ?? [];
  if (!cost) return undefined;
  if (Number(cost) > LIMITS.bcryptCost) {
    throw tooCostly(`cost ${LIMITS.bcryptCost} for bcrypt`);
  }
  return {
    async matches(password) {
      // deno-lint-ignore no-import-prefix -- the library needs no import map
      const { hash: compute } = await import("npm:bcryptjs@3.0.3");
      const actual = await compute(password, hash.slice(0, BCRYPT_TAG_START));
      // Implementations of bcrypt disagree on what follows a zero byte.
      if (password.includes("\0")) return false;
      return isSame(
        actual.slice(BCRYPT_TAG_START),
        hash.slice(BCRYPT_TAG_START),
      );
    },
    // A password of just 72 bytes may be the start of a longer one.
    overlooksPartOf: (password) => utf8.encode(password).length >= BCRYPT_BYTES,
  };
};

/** Django's default: PBKDF2 with SHA-256, and a salt that is plain text. */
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

/** HMAC pads its key with zero bytes, so those at the end change nothing. */
function endsInZeroByte(password: string): boolean {
  return password.endsWith("\0");
}
