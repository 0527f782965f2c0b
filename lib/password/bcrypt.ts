/** bcrypt, in the variants `2a`, `2b` and `2y`, which agree with each other. */
import { LIMITS } from "../limits.ts";
import { bcryptHash } from "../runtime/bcrypt.ts";
import { isSame, type Scheme, tooCostly } from "./scheme.ts";

const utf8 = new TextEncoder();

/** How much bcrypt reads of a password and the zero byte that ends it. */
const BCRYPT_BYTES = 72;
/** Before this stand the variant, the cost and the salt. */
const BCRYPT_TAG_START = 29;

/** Reads a bcrypt hash. */
export const bcrypt: Scheme = (hash) => {
  const [, cost] =
    /^\$2[aby]\$(0[4-9]|[1-9]\d)\$[./A-Za-z0-9]{53}$/.exec(hash) ?? [];
  if (!cost) return undefined;
  if (Number(cost) > LIMITS.bcryptCost) {
    throw tooCostly(`cost ${LIMITS.bcryptCost} for bcrypt`);
  }
  return {
    async matches(password) {
      const actual = await bcryptHash(
        password,
        hash.slice(0, BCRYPT_TAG_START),
      );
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
