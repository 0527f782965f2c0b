/** Slows the guessing of passwords, name by name. */
import { AuthError } from "../error.ts";
import { LIMITS } from "../limits.ts";
import { queueLength } from "../password/gate.ts";
import { digest } from "../password/scheme.ts";
import { figure } from "../text/strings.ts";

/** The failure that brings the first wait, of one second. */
const FREE_FAILURES = 5;
const LONGEST_WAIT_SECONDS = 15 * 60;
/** At this count the wait is the longest. */
const MOST_FAILURES = 15;
/** A count is forgotten after this long without a failure. */
const LAPSE_MS = 24 * 3600 * 1000;
/** How many names are remembered for each count of failures. */
const NAMES_PER_COUNT = 8192;

/**
 * Counts failures in a row. Names are filed by their count, so a flood of new
 * names pushes out only others like them, and never one that has to wait.
 */
export class Throttle {
  /** For each count of failures: when each name last failed, oldest first. */
  readonly #byCount = Array.from(
    { length: MOST_FAILURES },
    () => new Map<string, number>(),
  );
  /** The last attempt under way for each name. */
  readonly #attempts = new Map<string, Promise<unknown>>();
  #underWay = 0;

  /**
   * Makes an attempt, which has failed if `run` gives undefined. Attempts for
   * one name run one after the other, so that making many at once gains nothing.
   */
  async attempt<Result>(
    name: string,
    run: () => Promise<Result | undefined>,
  ): Promise<Result | undefined> {
    const key = keyFor(name);
    this.#requireNoWait(key);
    if (Math.max(this.#underWay, queueLength()) >= LIMITS.logInQueue) {
      const message = `${figure(LIMITS.logInQueue)} passwords are waiting ` +
        "to be hashed; try again later";
      throw new AuthError("too_busy", message);
    }
    const next = async (): Promise<Result | undefined> => {
      this.#requireNoWait(key);
      const result = await run();
      this.#record(key, result === undefined);
      return result;
    };
    const previous = this.#attempts.get(key);
    const attempt = previous ? previous.then(next, next) : next();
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
    const failures = this.#failuresOf(key);
    if (!failures) return;
    const until = failures.last + waitMsAfter(failures.count);
    const retryAfter = Math.ceil((until - performance.now()) / 1000);
    if (retryAfter <= 0) return;
    const message = `too many attempts; try again in ${retryAfter} s`;
    throw Object.assign(new AuthError("too_many_attempts", message), {
      retryAfter,
    });
  }

  /** How often the name has failed in a row, and when it last did. */
  #failuresOf(key: string): { count: number; last: number } | undefined {
    for (const [index, times] of this.#byCount.entries()) {
      const last = times.get(key);
      if (last !== undefined) return { count: index + 1, last };
    }
  }

  #record(key: string, failed: boolean): void {
    const earlier = this.#failuresOf(key);
    if (earlier) this.#byCount[earlier.count - 1]!.delete(key);
    if (!failed) return;
    const now = performance.now();
    const before = earlier && now - earlier.last < LAPSE_MS ? earlier.count : 0;
    const count = Math.min(before + 1, MOST_FAILURES);
    const times = this.#byCount[count - 1]!;
    times.set(key, now);
    if (times.size > NAMES_PER_COUNT) {
      forgetOldest(times, now - waitMsAfter(count));
    }
  }
}

/** Twelve characters that stand for the name, however long that is. */
function keyFor(name: string): string {
  return String.fromCharCode(...digest("sha256", name).subarray(0, 12));
}

/** How long a name must wait after this many failures in a row. */
function waitMsAfter(count: number): number {
  if (count < FREE_FAILURES) return 0;
  return 1000 * Math.min(2 ** (count - FREE_FAILURES), LONGEST_WAIT_SECONDS);
}

/**
 * Makes room for new names, but keeps all that failed after `keepAfter`. It
 * drops many at once, since a Map is slow to find its first entry after
 * deletions.
 */
function forgetOldest(times: Map<string, number>, keepAfter: number): void {
  for (const [key, last] of times) {
    if (last > keepAfter || times.size <= NAMES_PER_COUNT * 7 / 8) return;
    times.delete(key);
  }
}
