/** Telling, from one `stat`, whether a file is still the one that was read. */
import * as system from "../runtime/mod.ts";
import type { FileStatus } from "../runtime/mod.ts";

/**
 * File times are coarse, so an edit may leave the time of the write before it.
 * A file is therefore trusted to change its status only once it is this old, and
 * `auth` dates its own files back by as much.
 */
export const SETTLING_MS = 20;

/** Why a state file cannot follow a rename, and the remedy. */
export const MOUNTED_ALONE = "it is mounted alone; mount its folder instead";

/** Whether two looks at a path saw the same file, or both saw none. */
export function sameFile(a?: FileStatus, b?: FileStatus): boolean {
  if (!a || !b) return a === b;
  return a.ino === b.ino && a.dev === b.dev && sameContent(a, b) &&
    a.nlink === b.nlink && a.ctime?.getTime() === b.ctime?.getTime();
}

/** Whether two looks at one open file saw the same content. */
export function sameContent(a: FileStatus, b: FileStatus): boolean {
  return a.size === b.size && a.mtime?.getTime() === b.mtime?.getTime();
}

/** Whether any further edit of the file would show in its status. */
export function isSettled(status?: FileStatus): boolean {
  return !status || Math.abs(Date.now() - Number(status.mtime)) >= SETTLING_MS;
}

/** The file's status, or nothing if there is no such file. */
export function statusAt(
  path: string,
  stat: typeof system.stat = system.stat,
): FileStatus | undefined {
  try {
    return stat(path);
  } catch (error) {
    if (system.errorCode(error) !== "ENOENT") throw error;
  }
}
