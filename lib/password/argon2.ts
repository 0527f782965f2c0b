/** Passwords as Argon2id PHC strings, through Deno's Web Crypto. */
import { AuthError } from "../error.ts";
import { LIMITS } from "../limits.ts";
import { flawOf } from "../text/names.ts";
import { figure } from "../text/strings.ts";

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

/** The cost of every new hash. Nothing can lower it. */
const COST: Cost = { memory: 19456, passes: 2, parallelism: 1 };
const SALT_BYTES = 16;
const TAG_BYTES = 32;

/** Verified in place of a hash that is not there, to take the same time. */
const DECOY: Hash = { ...COST, salt: "A".repeat(22), tag: "A".repeat(43) };

/** Salts of 8 to 128 bytes, and tags of 12 to 128. */
const PHC =
  /^\$argon2id\$v=19\$((?:[mtp]=[1-9]\d{0,9},){2}[mtp]=[1-9]\d{0,9})\$([A-Za-z0-9+/]{11,171})\$([A-Za-z0-9+/]{16,171})$/;

/** Refuses a password that cannot be stored. The empty one can. */
export function requirePassword(password: string): void {
  const flaw = flawOf(normal(password));
  if (flaw) throw new AuthError("invalid_password", `password ${flaw}`);
}

/** Hashes a password under a fresh random salt. */
export async function hashWithArgon2(password: string): Promise<string> {
  requirePassword(password);
  const salt = crypto.getRandomValues(new Uint8Array(SALT_BYTES));
  const tag = await derive(normal(password), salt, COST, TAG_BYTES);
  const cost = `m=${COST.memory},t=${COST.passes},p=${COST.parallelism}`;
  return `$argon2id$v=19$${cost}$${base64(salt)}$${base64(tag)}`;
}

/**
 * Whether the password is the hashed one. Without a hash the answer is no,
 * after the same work. Another program may have hashed the password as it was
 * typed, so that is tried too where it differs.
 */
export async function verifyPassword(
  password: string,
  stored: string | null | undefined,
): Promise<boolean> {
  const text = normal(password);
  if (flawOf(text)) return false;
  const hash = stored ? parseHash(stored) : DECOY;
  const expected = Uint8Array.fromBase64(hash.tag);
  const salt = Uint8Array.fromBase64(hash.salt);
  let right = false;
  for (const form of new Set([text, password])) {
    const actual = await derive(form, salt, hash, expected.length);
    right ||= equalInConstantTime(actual, expected);
  }
  return right && hash !== DECOY;
}

/** Takes a PHC string apart. Refuses one that is malformed or too costly. */
export function parseHash(text: string): Hash {
  const [, costs = "", salt = "", tag = ""] = PHC.exec(text) ?? [];
  const cost = (letter: string): number =>
    costs.includes(letter)
      ? parseInt(costs.slice(costs.indexOf(letter) + 2))
      : 0;
  const [memory, passes, parallelism] = [cost("m"), cost("t"), cost("p")];
  if (
    !passes || !parallelism || memory < 8 * parallelism ||
    salt.length % 4 === 1 || tag.length % 4 === 1
  ) {
    throw new AuthError("invalid_hash", "hash is not an Argon2id PHC string");
  }
  const { hashKibibytes, hashPasses, hashLanes } = LIMITS;
  if (
    memory > hashKibibytes || passes > hashPasses || parallelism > hashLanes
  ) {
    throw new AuthError(
      "invalid_hash",
      `hash costs more than the limit of ${figure(hashKibibytes)} KiB, ` +
        `${hashPasses} passes and ${hashLanes} lanes`,
    );
  }
  return { memory, passes, parallelism, salt, tag };
}

function normal(password: string): string {
  // Composing shrinks a text fourfold at most, and can take quadratic time.
  return typeof password === "string" && password.length <= 4 * LIMITS.nameBytes
    ? password.normalize("NFC")
    : password;
}

async function derive(
  password: string,
  nonce: Uint8Array,
  { memory, passes, parallelism }: Cost,
  bytes: number,
): Promise<Uint8Array> {
  // Deno has Argon2id, but does not declare its format and parameters yet.
  const algorithm = { name: "Argon2id", nonce, memory, passes, parallelism };
  const key = await crypto.subtle.importKey(
    "raw-secret" as "raw",
    new TextEncoder().encode(password),
    algorithm.name,
    false,
    ["deriveBits"],
  );
  try {
    return new Uint8Array(
      await crypto.subtle.deriveBits(algorithm, key, bytes * 8),
    );
  } catch {
    // The parameters were checked, which leaves only the allocation to fail.
    const message = `not enough memory for a hash of ${figure(memory)} KiB`;
    throw new AuthError("out_of_memory", message);
  }
}

function equalInConstantTime(a: Uint8Array, b: Uint8Array): boolean {
  let difference = a.length ^ b.length;
  for (let i = 0; i < a.length; i++) difference |= a[i]! ^ b[i]!;
  return difference === 0;
}

function base64(bytes: Uint8Array): string {
  return bytes.toBase64({ omitPadding: true });
}
