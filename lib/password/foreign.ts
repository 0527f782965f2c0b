/** Other programs' hashes, which are verified until they can be replaced. */
import { LIMITS } from "../limits.ts";
import { figure } from "../text/strings.ts";
import { derive, digest, isSame, type Scheme, tooCostly } from "./scheme.ts";

const utf8 = new TextEncoder();

/** bcrypt, which reads the first 72 bytes of a password and no more. */
export const bcrypt: Scheme = (hash) => {
  const [, cost] =
    /^\$2[aby]\$(0[4-9]|[1-9]\d)\$[./A-Za-z0-9]{53}$/.exec(hash) ?? [];
  if (!cost) return undefined;
  if (+cost > LIMITS.bcryptCost) {
    throw tooCostly(`cost ${LIMITS.bcryptCost} for bcrypt`);
  }
  return async (password) => {
    // deno-lint-ignore no-import-prefix -- the library needs no import map
    const { hash: compute } = await import("npm:bcryptjs@3.0.3");
    const actual = await compute(password, hash.slice(0, 29));
    // Past a zero byte, implementations disagree.
    return isSame(actual.slice(29), hash.slice(29)) && !password.includes("\0");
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
  const algorithm = {
    name: "PBKDF2",
    hash: "SHA-256",
    salt: utf8.encode(salt),
    iterations,
  };
  return async (password) =>
    isSame((await derive(password, algorithm, 32)).toBase64(), tag);
};

/** Apache's variant of MD5-crypt, the default of `htpasswd`. */
export const apacheMd5: Scheme = (hash) => {
  const [, salt, tag] =
    /^\$apr1\$([!-#%-~]{0,8})\$([./A-Za-z0-9]{22})$/.exec(hash) ?? [];
  if (!tag) return undefined;
  return (password) =>
    Promise.resolve(
      isSame(
        cryptBase64(md5Crypt(utf8.encode(password), utf8.encode(salt))),
        tag,
      ),
    );
};

function md5Crypt(password: Uint8Array, salt: Uint8Array): Uint8Array {
  const md5 = (...parts: (Iterable<number> | false)[]): Uint8Array =>
    digest("md5", Uint8Array.from(parts.flatMap((part) => [...part || []])));
  const mixed = md5(password, salt, password);
  const bitsOfLength = [];
  for (let rest = password.length; rest > 0; rest >>= 1) {
    bitsOfLength.push(rest & 1 ? 0 : password[0]!);
  }
  const filler = password.map((_, at) => mixed[at % 16]!);
  let sum = md5(password, utf8.encode("$apr1$"), salt, filler, bitsOfLength);
  for (let round = 0; round < 1000; round++) {
    const [first, last] = round % 2 ? [password, sum] : [sum, password];
    sum = md5(first, round % 3 > 0 && salt, round % 7 > 0 && password, last);
  }
  return sum;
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
