import type { Resolver } from "./policy/resolver.ts";
import { END, PolicyView } from "./policy/view.ts";

/**
 * The policy as it was at one moment: read-only, and blind to later changes,
 * revocations too. It keeps a file open until it is disposed of.
 */
export class Snapshot extends PolicyView implements Disposable {
  #held: Disposable | undefined;

  /** @internal */
  constructor(resolver: Resolver, held: Disposable) {
    super(resolver);
    this.#held = held;
  }

  /** Ends the snapshot. Later calls on it fail with `closed`. */
  [Symbol.dispose](): void {
    this[END]();
    this.#held?.[Symbol.dispose]();
    this.#held = undefined;
  }
}
