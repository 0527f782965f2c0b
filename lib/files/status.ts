/** Telling, from one `stat`, whether a file is still the one that was read. */
import * as system from "../runtime/mod.ts";
import type { FileStatus } from "../runtime/mod.ts";

/**
 * File times are coarse, so two writes in quick succession may leave the same
 * modification time. A file is "settled" once it is this old: from then on, any
 * edit shows in its status. `auth` dates its own files back by as much, so they
 * are settled from the start.
 */
export const SETTLING_MS = 20;

/** For a state file that is a mount point, which a rename cannot replace. */
export const MOUNTED_ALONE = "it is mounted alone; mount its folder instead";

/** Whether two statuses are of one unchanged file, or both are of none. */
export function sameFile(a?: FileStatus, b?: FileStatus): boolean {
  if (!a || !b) return a === b;
  return a.ino === b.ino && a.dev === b.dev && sameContent(a, b) &&
    a.nlink === b.nlink && a.ctime?.getTime() === b.ctime?.getTime();
}

/** Whether two statuses of one open file show the same content. */
export function sameContent(a: FileStatus, b: FileStatus): boolean {
  return a.size === b.size && a.mtime?.getTime() === b.mtime?.getTime();
}

/** Whether any further edit of the file would show in its status. */
export function isSettled(status?: FileStatus): boolean {
  if (!status) return true;
  return Math.abs(Date.now() - Number(status.mtime)) >= SETTLING_MS;
}

/** The file's status, or `undefined` if there is no such file. */
export function statusAt(
  path: string,
  stat: (path: string) => FileStatus = system.stat,
): FileStatus | undefined {
  try {
    return stat(path);
  } catch (error) {
    if (system.errorCode(error) !== "ENOENT") throw error;
  }
}
