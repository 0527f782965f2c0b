/**
 * The tests watch and delay Argon2id by replacing `crypto.subtle.deriveBits`,
 * where Deno computes it. On Node and Bun the library calls `node:crypto`, so
 * this sends that call through a `deriveBits` that only the tests can see.
 */
import nodeCrypto from "node:crypto";
import { promisify } from "node:util";

export class SubtleCrypto {
  deriveBits(_algorithm, compute) {
    return compute();
  }
}

export const crypto = {
  subtle: new SubtleCrypto(),
  getRandomValues: (bytes) => nodeCrypto.getRandomValues(bytes),
  randomUUID: () => nodeCrypto.randomUUID(),
};

const argon2 = promisify(nodeCrypto.argon2);

nodeCrypto.argon2 = (name, parameters, done) => {
  const { nonce, memory, passes, parallelism } = parameters;
  crypto.subtle
    .deriveBits(
      { nonce, memory, passes, parallelism },
      () => argon2(name, parameters),
    )
    .then((tag) => done(null, tag), done);
};
