import { AuthError } from "../error.ts";
import type { Resolver } from "./check/resolver.ts";

/** A view's use of one state of the tables, until it is disposed of. */
export class Lease implements Disposable {
  #resolver: Resolver | undefined;
  readonly #held: Disposable | undefined;

  /** `held` is whatever keeps the tables readable. */
  constructor(resolver: Resolver, held?: Disposable) {
    this.#resolver = resolver;
    this.#held = held;
  }

  open(): Resolver {
    if (this.#resolver) return this.#resolver;
    throw new AuthError("closed", "this snapshot or transaction has ended");
  }

  [Symbol.dispose](): void {
    if (this.#resolver) this.#held?.[Symbol.dispose]();
    this.#resolver = undefined;
  }
}
