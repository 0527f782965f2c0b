/** Argon2id as PHC strings: the one kind of hash that `auth` makes. */
import { AuthError, causeOf } from "../error.ts";
import { LIMITS } from "../limits.ts";
import { fromBase64, toBase64 } from "../runtime/encodings.ts";
import { argon2id } from "../runtime/mod.ts";
import { figure } from "../text/strings.ts";
import { isSame, type Scheme, tooCostly } from "./scheme.ts";

interface Cost {
  /** In KiB. */
  memory: number;
  passes: number;
  parallelism: number;
}

/** A PHC string taken apart. The salt and the tag stay in Base64. */
interface Hash extends Cost {
  salt: string;
  tag: string;
}

/**
 * The cost of every new hash, one of OWASP's settings. Nothing can lower it.
 * glibc would keep the memory of a hash under 32 MiB after it is done.
 */
export const COST: Cost = { memory: 47104, passes: 1, parallelism: 1 };
/** The least of OWASP's settings, as memory times passes. */
const LEAST_WORK = 7168 * 5;
const TAG_BYTES = 32;

/** Verified in place of a hash that is not there, to take the same time. */
export const DECOY: string = format("A".repeat(22), "A".repeat(43));

/** Salts of 8 to 128 bytes, and tags of 12 to 128. */
const PHC =
  /^\$argon2id\$v=19\$((?:[mtp]=[1-9]\d{0,9},){2}[mtp]=[1-9]\d{0,9})\$([A-Za-z0-9+/]{11,171})\$([A-Za-z0-9+/]{16,171})$/;

/** Hashes a password at the standard cost. */
export async function hashWithArgon2(
  password: string,
  salt: Uint8Array,
): Promise<string> {
  return format(
    base64(salt),
    base64(await tagOf(password, salt, COST, TAG_BYTES)),
  );
}

/** Reads an Argon2id hash. */
export const argon2: Scheme = (text) => {
  const hash = parseArgon2(text);
  if (!hash) return undefined;
  return {
    async matches(password) {
      const expected = fromBase64(hash.tag);
      const salt = fromBase64(hash.salt);
      const actual = await tagOf(password, salt, hash, expected.length);
      return isSame(base64(actual), base64(expected));
    },
  };
};

/** Takes a PHC string apart, if it is one. Refuses one that is too costly. */
export function parseArgon2(text: string): Hash | undefined {
  const [, costs = "", salt = "", tag = ""] = PHC.exec(text) ?? [];
  const cost = (letter: string): number => {
    const at = costs.indexOf(letter);
    return at === -1 ? 0 : parseInt(costs.slice(at + 2));
  };
  const [memory, passes, parallelism] = [cost("m"), cost("t"), cost("p")];
  if (
    !passes || !parallelism || memory < 8 * parallelism ||
    salt.length % 4 === 1 || tag.length % 4 === 1
  ) return undefined;
  const { hashKibibytes, hashPasses, hashLanes } = LIMITS;
  if (
    memory > hashKibibytes || passes > hashPasses || parallelism > hashLanes
  ) {
    throw tooCostly(
      `${
        figure(hashKibibytes)
      } KiB, ${hashPasses} passes and ${hashLanes} lanes`,
    );
  }
  return { memory, passes, parallelism, salt, tag };
}

/** Whether a hash costs less than any of OWASP's settings. */
export function isWeak({ memory, passes }: Cost): boolean {
  return memory < 7168 || memory * passes < LEAST_WORK;
}

/** Base64 as PHC strings have it. */
export function base64(bytes: Uint8Array): string {
  return toBase64(bytes).replaceAll("=", "");
}

function format(salt: string, tag: string): string {
  const cost = `m=${COST.memory},t=${COST.passes},p=${COST.parallelism}`;
  return `$argon2id$v=19$${cost}$${salt}$${tag}`;
}

async function tagOf(
  password: string,
  salt: Uint8Array,
  { memory, passes, parallelism }: Cost,
  tagBytes: number,
): Promise<Uint8Array> {
  try {
    return await argon2id(password, {
      salt,
      memory,
      passes,
      parallelism,
      tagBytes,
    });
  } catch (error) {
    // The parameters were checked, which leaves only the allocation to fail.
    if (!/derivation failed/.test(causeOf(error))) throw error;
    const message = `not enough memory for a hash of ${figure(memory)} KiB`;
    throw new AuthError("out_of_memory", message);
  }
}
