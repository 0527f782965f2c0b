/** Other programs' hashes, which are verified until they can be replaced. */
import { LIMITS } from "../limits.ts";
import { toBase64 } from "../runtime/encodings.ts";
import { figure } from "../text/strings.ts";
import { digest, isSame, type Scheme, tooCostly } from "./scheme.ts";

const utf8 = new TextEncoder();

/** How much bcrypt reads of a password and the zero byte that ends it. */
const BCRYPT_BYTES = 72;

/** bcrypt, in the variants that agree with each other. */
export const bcrypt: Scheme = (hash) => {
  const [, cost] =
    /^\$2[aby]\$(0[4-9]|[1-9]\d)\$[./A-Za-z0-9]{53}$/.exec(hash) ?? [];
  if (!cost) return undefined;
  if (+cost > LIMITS.bcryptCost) {
    throw tooCostly(`cost ${LIMITS.bcryptCost} for bcrypt`);
  }
  return {
    async matches(password) {
      // deno-lint-ignore no-import-prefix -- the library needs no import map
      const { hash: compute } = await import("npm:bcryptjs@3.0.3");
      const actual = await compute(password, hash.slice(0, 29));
      // Past a zero byte, implementations disagree.
      return isSame(actual.slice(29), hash.slice(29)) &&
        !password.includes("\0");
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
  if (!tag) return undefined;
  const iterations = Number(count);
  if (iterations > LIMITS.pbkdf2Iterations) {
    throw tooCostly(`${figure(LIMITS.pbkdf2Iterations)} iterations for PBKDF2`);
  }
  return {
    matches: async (password) =>
      isSame(toBase64(await pbkdf2(password, salt!, iterations)), tag),
    overlooksPartOf: endsInZeroByte,
  };
};

/** Apache's variant of MD5-crypt, the default of `htpasswd`. */
export const apacheMd5: Scheme = (hash) => {
  const [, salt, tag] =
    /^\$apr1\$([!-#%-~]{0,8})\$([./A-Za-z0-9]{22})$/.exec(hash) ?? [];
  if (!tag) return undefined;
  return {
    matches(password) {
      const sum = md5Crypt(utf8.encode(password), utf8.encode(salt));
      return Promise.resolve(isSame(cryptBase64(sum), tag));
    },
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

function md5Crypt(password: Uint8Array, salt: Uint8Array): Uint8Array {
  const mixed = md5([password, salt, password]);
  const filler = password.map((_, at) => mixed[at % mixed.length]!);
  const bitsOfLength = [];
  for (let rest = password.length; rest > 0; rest >>= 1) {
    bitsOfLength.push(rest % 2 === 1 ? 0 : password[0]!);
  }
  let sum = md5([password, utf8.encode("$apr1$"), salt, filler, bitsOfLength]);
  for (let round = 0; round < 1000; round++) {
    const isOdd = round % 2 === 1;
    const parts = [isOdd ? password : sum];
    if (round % 3 !== 0) parts.push(salt);
    if (round % 7 !== 0) parts.push(password);
    parts.push(isOdd ? sum : password);
    sum = md5(parts);
  }
  return sum;
}

/** The MD5 digest of the parts, one after the other. */
function md5(parts: ArrayLike<number>[]): Uint8Array {
  const length = parts.reduce((total, part) => total + part.length, 0);
  const bytes = new Uint8Array(length);
  let filled = 0;
  for (const part of parts) {
    bytes.set(part, filled);
    filled += part.length;
  }
  return digest("md5", bytes);
}

/** Shuffles the bytes as MD5-crypt does, and writes the lowest six bits first. */
function cryptBase64(sum: Uint8Array): string {
  const digits =
    "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
  let bits = 0n;
  for (const at of [11, 4, 10, 5, 3, 9, 15, 2, 8, 14, 1, 7, 13, 0, 6, 12]) {
    bits = bits << 8n | BigInt(sum[at]!);
  }
  return Array.from(
    { length: 22 },
    (_, at) => digits[Number(bits >> BigInt(6 * at) & 63n)],
  ).join("");
}
