/**
 * scrypt as Better Auth and Lucia 3 store it: a salt and a tag in hex, with a
 * colon between them. Both hash the NFKC form of the password.
 */
import { builtinCrypto } from "../runtime/builtins.ts";
import { toHex } from "../runtime/encodings.ts";
import { endsInZeroByte, isSame, type Scheme } from "./scheme.ts";

/** The hash does not state its cost, so no hash can ask for more than this. */
const COST = { N: 16384, r: 16, p: 1 };
/** That cost takes 32 MiB and a little, which is past the default limit. */
const MOST_BYTES = 64 * 2 ** 20;
const TAG_BYTES = 64;

/** Reads a hash of Better Auth or Lucia 3. */
export const scrypt: Scheme = (hash) => {
  const [, salt, tag] = /^([0-9a-f]{32}):([0-9a-f]{128})$/.exec(hash) ?? [];
  if (!salt || !tag) return undefined;
  return {
    matches: async (password) => isSame(await tagOf(password, salt), tag),
    overlooksPartOf: endsInZeroByte,
  };
};

/** Computed off the event loop. The salt's hex digits are used as text. */
function tagOf(password: string, salt: string): Promise<string> {
  const options = { ...COST, maxmem: MOST_BYTES };
  return new Promise((resolve, reject) => {
    builtinCrypto().scrypt(password, salt, TAG_BYTES, options, (error, tag) => {
      if (error) reject(error);
      else resolve(toHex(tag));
    });
  });
}
