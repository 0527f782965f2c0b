/** Small steps on files that the parts of the store share. */
import { builtinFs } from "../runtime/builtins.ts";
import * as system from "../runtime/mod.ts";
import type { FileHandle, FileStatus } from "../runtime/mod.ts";

/** Removes a file or an empty folder if it can. */
export function discard(path: string): void {
  try {
    system.remove(path);
  } catch {
    // It is gone already, or whatever needs it gone fails with the cause.
  }
}

/** Writes all the bytes, however few one call takes. */
export function writeAll(file: FileHandle, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length;) at += file.writeSync(bytes.subarray(at));
}

/** Whose a file is, and who may use it. */
export type Ownership = Pick<FileStatus, "mode" | "uid" | "gid">;

/**
 * Makes a new file with the mode and, as far as allowed, the owner of another;
 * without one, a private file. What a killed writer left at the path goes
 * first, so the caller must hold the lock.
 */
export function createLike(path: string, like?: Ownership): FileHandle {
  const mode = modeOf(like);
  // The group's bits wait until the file has its group.
  const options = { create: mode & 0o700 };
  let file;
  try {
    file = system.open(path, options);
  } catch {
    discard(path);
    file = system.open(path, options);
  }
  try {
    const made = file.statSync();
    const { uid, gid } = like ?? made;
    if (modeOf(made) !== mode || made.uid !== uid || made.gid !== gid) {
      handOver(path, made, mode, uid!, gid!);
    }
    return file;
  } catch (error) {
    file.close();
    throw error;
  }
}

function modeOf(like?: Ownership): number {
  return (like?.mode ?? 0o600) & 0o777;
}

/**
 * Works through a descriptor, so that root cannot be led by a symlink to give
 * away some other file.
 */
function handOver(
  path: string,
  made: FileStatus,
  mode: number,
  uid: number,
  gid: number,
): void {
  const fs = builtinFs();
  const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK } = fs.constants;
  const descriptor = fs.openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
  try {
    if (fs.fstatSync(descriptor).ino !== made.ino) {
      throw new Error("the temporary file was replaced");
    }
    // Others than root may pass on the group at most.
    for (const owner of [uid, made.uid!]) {
      try {
        fs.fchownSync(descriptor, owner, gid);
        break;
      } catch (error) {
        const code = system.errorCode(error);
        if (code !== "EPERM" && code !== "EINVAL") throw error;
      }
    }
    const hasGroupBits = (mode >> 3 & 7) !== (mode & 7);
    if (hasGroupBits && fs.fstatSync(descriptor).gid !== gid) {
      throw new Error(
        `it belongs to group ${gid}, which you are not in; join that group, ` +
          "write as root, or give the folder that group and chmod g+s",
      );
    }
    fs.fchmodSync(descriptor, mode);
  } finally {
    fs.closeSync(descriptor);
  }
}
