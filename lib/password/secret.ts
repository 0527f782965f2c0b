/** Password hashes, in a wrapper that cannot be printed or forged. */
import { AuthError } from "../error.ts";
import { makeHash, parseHash, plainForm } from "./hash.ts";

/** The secret for a hash that is known to be sound. */
export let secretFor: (hash: string) => Secret;
/** The hash in a secret. Refuses anything else, such as a plain password. */
export let hashIn: (secret: Secret) => string;

/** A hashed password, for `Policy.addUser` and `Policy.setPassword`. */
export class Secret {
  #hash: string | undefined;

  // Only code inside the class can reach the private field.
  static {
    secretFor = (hash) => {
      const secret = new Secret();
      secret.#hash = hash;
      return secret;
    };
    hashIn = (secret) => {
      if (#hash in Object(secret) && secret.#hash) return secret.#hash;
      throw new AuthError(
        "invalid_argument",
        "a password must come from hashPassword",
      );
    };
  }
}

/** Hashes a password. It is slow, and holds up no change. */
export async function hashPassword(password: string): Promise<Secret> {
  return secretFor(await makeHash(password));
}

/** The secret for another program's hash. Fails with `invalid_hash`. */
export function importHash(hash: string): Secret {
  const plain = typeof hash === "string" ? plainForm(hash) : "";
  parseHash(plain);
  return secretFor(plain);
}
