/** Apache's variant of MD5-crypt, the default of `htpasswd`. */
import { digest, isSame, type Scheme } from "./scheme.ts";

const utf8 = new TextEncoder();

/** Reads an `$apr1$` hash. */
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
