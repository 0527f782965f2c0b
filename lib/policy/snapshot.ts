import type { Lease } from "./lease.ts";
import { draftOf } from "./model/draft.ts";
import { type Policy, runChange } from "./policy.ts";
import { type Preview, previewOf } from "./review/dry_run/preview.ts";
import { PolicyView } from "./view.ts";

/**
 * The policy as it was at one moment: read-only, and blind to later changes,
 * revocations too. It keeps a file open until it is disposed of.
 */
export class Snapshot<Operations extends string = string>
  extends PolicyView<Operations>
  implements Disposable {
  readonly #lease: Lease;
  /** Its time. It has none if none was asked for and nothing has an end. */
  readonly #now: number | undefined;

  /** @ignore */
  constructor(lease: Lease, now: number | undefined) {
    super(lease);
    this.#lease = lease;
    this.#now = now;
  }

  /** Runs a change as `update` would, to ask "what if", and then drops it. */
  rehearse<Result>(change: (policy: Policy<Operations>) => Result): Result {
    return runChange(draftOf(this.#lease.open().stored), change, this.#now);
  }

  /** What a change would add and remove, and who would gain and lose by it. */
  preview(change: (policy: Policy<Operations>) => unknown): Preview {
    const { stored } = this.#lease.open();
    const now = this.#now ?? Date.now();
    const draft = draftOf(stored);
    runChange(draft, change, now);
    return previewOf(stored, draft, now);
  }

  /** Ends the snapshot. Later calls on it fail with `closed`. */
  [Symbol.dispose](): void {
    this.#lease[Symbol.dispose]();
  }
}
