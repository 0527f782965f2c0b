/**
 * The writers' lock: `flock` on the folder itself. It ends with its process,
 * and there is no lock file to delete, copy or own.
 */
import { AuthError } from "../../error.ts";
import { discard } from "../../files/create.ts";
import { folderOf } from "../../files/paths.ts";
import { statusAt } from "../../files/status.ts";
import { LIMITS } from "../../limits.ts";
import * as system from "../../runtime/mod.ts";
import type { FileHandle } from "../../runtime/mod.ts";
import { show } from "../../text/strings.ts";

const LONGEST_PAUSE_MS = 100;
const HURRY_AFTER_MS = 2000;

/** The right to replace a state file, until it is disposed of. */
export interface Lock extends Disposable {
  /** The state file, with symlinks resolved. */
  readonly path: string;
  /** The open folder of that file, which holds the lock. */
  readonly folder: FileHandle;
}

/** Takes the lock of a state file, making its folder if need be. */
export async function lock(statePath: string): Promise<Lock> {
  const start = performance.now();
  const home = folderOf(statePath);
  let madeHome = false;
  for (;;) {
    if (!statusAt(home)) {
      // Without the lock, the folder could not safely be removed again.
      system.requireLocking();
      system.makeFolder(home, 0o700);
      madeHome = true;
    }
    const path = statusAt(statePath) ? system.realPath(statePath) : statePath;
    const folder = tryLock(folderOf(path));
    if (folder) {
      const release = (): void => {
        // If the first write failed, the new folder is empty, and is removed.
        if (madeHome) discard(home);
        folder.close();
      };
      return { path, folder, [Symbol.dispose]: release };
    }
    const waited = performance.now() - start;
    if (waited > LIMITS.lockSeconds * 1000) {
      throw new AuthError(
        "lock_timeout",
        `another writer has held the lock on ${show(folderOf(path))} for ` +
          `${LIMITS.lockSeconds} seconds`,
      );
    }
    // A blocking flock could not be given up at the deadline.
    await new Promise((wake) => setTimeout(wake, pauseAfter(waited)));
  }
}

/**
 * Milliseconds until the next try. A writer backs off at first. After two
 * seconds it tries more and more often, so that newcomers cannot keep it out
 * until its deadline.
 */
function pauseAfter(waited: number): number {
  const backingOff = Math.min(2 + waited, LONGEST_PAUSE_MS);
  const hurrying = LONGEST_PAUSE_MS * (HURRY_AFTER_MS / waited) ** 2;
  return Math.random() * Math.min(backingOff, hurrying);
}

/** The folder, locked until it is closed; `undefined` if another holds the lock. */
export function tryLock(path: string): FileHandle | undefined {
  let folder: FileHandle;
  try {
    folder = system.open(path);
  } catch (error) {
    if (system.errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
  let isLocked = false;
  try {
    // The last holder may have removed the folder since it was opened here.
    isLocked = folder.tryLock() &&
      folder.statSync().ino === statusAt(path)?.ino;
    return isLocked ? folder : undefined;
  } finally {
    if (!isLocked) folder.close();
  }
}
