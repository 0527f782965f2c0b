/**
 * Argon2id, the one kind of hash that `auth` makes. It is stored as a PHC string:
 * `$argon2id$v=19$m=…,t=…,p=…$salt$tag`.
 */
import { AuthError } from "../error.ts";
import { LIMITS } from "../limits.ts";
import { fromBase64, toBase64 } from "../runtime/encodings.ts";
import { argon2id, isDerivationFailure } from "../runtime/mod.ts";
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
 * The cost of every new hash, which nothing can lower. Of OWASP's settings it is
 * the one above 32 MiB: glibc would keep a smaller block after the hash is done.
 */
export const COST: Cost = { memory: 47104, passes: 1, parallelism: 1 };
/** The OWASP setting that takes the least memory, and the least work. */
const LEAST_COST: Cost = { memory: 7168, passes: 5, parallelism: 1 };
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
  const [, costs, salt, tag] = PHC.exec(text) ?? [];
  if (!costs || !salt || !tag) return undefined;
  const memory = costIn(costs, "m");
  const passes = costIn(costs, "t");
  const parallelism = costIn(costs, "p");
  if (!memory || !passes || !parallelism) return undefined;
  // Argon2 needs 8 KiB for each lane.
  if (memory < 8 * parallelism) return undefined;
  if (!hasBase64Length(salt) || !hasBase64Length(tag)) return undefined;
  const { hashKibibytes, hashPasses, hashLanes } = LIMITS;
  if (
    memory > hashKibibytes || passes > hashPasses || parallelism > hashLanes
  ) {
    const most = figure(hashKibibytes);
    throw tooCostly(`${most} KiB, ${hashPasses} passes and ${hashLanes} lanes`);
  }
  return { memory, passes, parallelism, salt, tag };
}

/** Whether a hash costs less than any of OWASP's settings. */
export function isWeak({ memory, passes }: Cost): boolean {
  return memory < LEAST_COST.memory ||
    memory * passes < LEAST_COST.memory * LEAST_COST.passes;
}

/** Base64 without padding, as PHC strings have it. */
export function base64(bytes: Uint8Array): string {
  return toBase64(bytes).replaceAll("=", "");
}

/** The number after a letter in `m=47104,t=1,p=1`, if the letter is there. */
function costIn(costs: string, letter: string): number | undefined {
  const at = costs.indexOf(letter);
  return at === -1 ? undefined : parseInt(costs.slice(at + 2));
}

/** No number of bytes gives one character more than a multiple of four. */
function hasBase64Length(text: string): boolean {
  return text.length % 4 !== 1;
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
    if (!isDerivationFailure(error)) throw error;
    const message = `not enough memory for a hash of ${figure(memory)} KiB`;
    throw new AuthError("out_of_memory", message);
  }
}
