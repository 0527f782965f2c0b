import { draftOf } from "./model/draft.ts";
import type { Lease } from "./lease.ts";
import { type Policy, runChange } from "./policy.ts";
import { type Preview, previewOf } from "./review/preview.ts";
import { PolicyView } from "./view.ts";

/**
 * The policy as it was at one moment: read-only, and blind to later changes,
 * revocations too. It keeps a file open until it is disposed of.
 */
export class Snapshot extends PolicyView implements Disposable {
  readonly #lease: Lease;

  /** @ignore */
  constructor(lease: Lease) {
    super(lease);
    this.#lease = lease;
  }

  /** Runs a change as `update` would, to ask "what if", and then drops it. */
  rehearse<Result>(change: (policy: Policy) => Result): Result {
    const { stored, tables, clock } = this.#lease.open();
    return runChange(
      draftOf(stored),
      change,
      tables === stored ? undefined : clock.now,
    );
  }

  /** What a change would add and remove, and who would gain and lose by it. */
  preview(change: (policy: Policy) => unknown): Preview {
    const { stored, tables, clock } = this.#lease.open();
    const now = tables === stored ? Date.now() : clock.now;
    const draft = draftOf(stored);
    runChange(draft, change, now);
    return previewOf(stored, draft, now);
  }

  /** Ends the snapshot. Later calls on it fail with `closed`. */
  [Symbol.dispose](): void {
    this.#lease[Symbol.dispose]();
  }
}
