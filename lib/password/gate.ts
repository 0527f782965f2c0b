/**
 * Lets a few hashes run at once, in the order of their arrival. More would take
 * memory without bound, and the threads that also serve files.
 */
import { LIMITS } from "../limits.ts";

let running = 0;
const waiting = new Set<() => void>();

/** How many hashes are waiting for their turn. */
export function queueLength(): number {
  return waiting.size;
}

/** Does the work when its turn has come. */
export async function inTurn<Result>(
  work: () => Promise<Result>,
): Promise<Result> {
  if (running < Math.min(navigator.hardwareConcurrency, LIMITS.hashesAtOnce)) {
    running++;
  } else {
    await new Promise<void>((start) => waiting.add(start));
  }
  try {
    return await work();
  } finally {
    endTurn();
  }
}

/** Hands the turn to the hash that has waited longest, if one is waiting. */
function endTurn(): void {
  const [startNext] = waiting;
  if (startNext) {
    waiting.delete(startNext);
    startNext();
  } else {
    running--;
  }
}
