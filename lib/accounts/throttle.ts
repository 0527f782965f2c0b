/** Slows the guessing of passwords, name by name. */
import { AuthError } from "../error.ts";
import { LIMITS } from "../limits.ts";
import { queueLength } from "../password/gate.ts";
import { digest } from "../password/scheme.ts";
import { figure } from "../text/strings.ts";

const FREE_FAILURES = 5;
const LONGEST_WAIT_SECONDS = 15 * 60;
/** At this count the wait is the longest. */
const MOST_FAILURES = 15;
/** How many names are remembered for each count of failures. */
const NAMES_PER_COUNT = 8192;

/**
 * Counts failures in a row. Names are filed by their count, so a flood of new
 * names pushes out only others like them, and never one that has to wait.
 */
export class Throttle {
  /** For each count of failures: when each name may try again, oldest first. */
  readonly #byCount = Array.from(
    { length: MOST_FAILURES },
    () => new Map<string, number>(),
  );
  /** The last attempt under way for each name. */
  readonly #attempts = new Map<string, Promise<unknown>>();
  #underWay = 0;

  /**
   * Makes an attempt, which has failed if it gives nothing. Those for one name
   * run one after the other, so that making many at once gains nothing.
   */
  async attempt<Result>(
    name: string,
    run: () => Promise<Result | undefined>,
  ): Promise<Result | undefined> {
    // Short, however long the name is.
    const key = String.fromCharCode(...digest("sha256", name).subarray(0, 12));
    this.#requireNoWait(key);
    if (Math.max(this.#underWay, queueLength()) >= LIMITS.logInQueue) {
      const message = `${
        figure(LIMITS.logInQueue)
      } passwords are waiting to be hashed; try again later`;
      throw new AuthError("too_busy", message);
    }
    const next = async (): Promise<Result | undefined> => {
      this.#requireNoWait(key);
      const result = await run();
      this.#record(key, result === undefined);
      return result;
    };
    const attempt = this.#attempts.get(key)?.then(next, next) ?? next();
    this.#attempts.set(key, attempt);
    this.#underWay++;
    try {
      return await attempt;
    } finally {
      this.#underWay--;
      if (this.#attempts.get(key) === attempt) this.#attempts.delete(key);
    }
  }

  #requireNoWait(key: string): void {
    const until = this.#byCount.find((times) => times.has(key))?.get(key) ?? 0;
    const retryAfter = Math.ceil((until - performance.now()) / 1000);
    if (retryAfter <= 0) return;
    const message = `too many attempts; try again in ${retryAfter} s`;
    throw Object.assign(new AuthError("too_many_attempts", message), {
      retryAfter,
    });
  }

  #record(key: string, failed: boolean): void {
    const before = this.#byCount.findIndex((times) => times.delete(key)) + 1;
    if (!failed) return;
    const count = Math.min(before + 1, MOST_FAILURES);
    const seconds = count < FREE_FAILURES
      ? 0
      : Math.min(2 ** (count - FREE_FAILURES), LONGEST_WAIT_SECONDS);
    const times = this.#byCount[count - 1]!;
    const now = performance.now();
    times.set(key, now + seconds * 1000);
    if (times.size <= NAMES_PER_COUNT) return;
    // Many at once, since a Map is slow to find its first entry after deletions.
    for (const [oldest, until] of times) {
      if (until > now || times.size <= NAMES_PER_COUNT * 7 / 8) break;
      times.delete(oldest);
    }
  }
}
