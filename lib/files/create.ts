/** Creating, filling and removing files. */
import { builtinFs } from "../runtime/builtins.ts";
import * as system from "../runtime/mod.ts";
import type { FileHandle, FileStatus } from "../runtime/mod.ts";

/** Removes a file or an empty folder if it can. */
export function discard(path: string): void {
  try {
    system.remove(path);
  } catch {
    // Either it is gone already, or the step that needs it gone will fail and
    // report the cause.
  }
}

/** Writes all the bytes, however few one call takes. */
export function writeAll(file: FileHandle, bytes: Uint8Array): void {
  let written = 0;
  while (written < bytes.length) {
    written += file.writeSync(bytes.subarray(written));
  }
}

/** Whose a file is, and who may use it. */
export type Ownership = Pick<FileStatus, "mode" | "uid" | "gid">;

/**
 * Makes a new file with the mode of `like` and, as far as allowed, its owner.
 * Without `like`, the file is private. Whatever a killed writer left at the path
 * is removed first, so the caller must hold the lock.
 */
export function createLike(path: string, like?: Ownership): FileHandle {
  const mode = modeOf(like);
  // The group gets its permissions later, once the file has the right group.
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
 * Sets the owner, group and mode of a file that was just made. It works through
 * a descriptor, so that a symlink cannot lead root to give away some other file.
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
    // Only root may change the owner. Anyone else tries again with the group alone.
    for (const owner of [uid, made.uid!]) {
      try {
        fs.fchownSync(descriptor, owner, gid);
        break;
      } catch (error) {
        const code = system.errorCode(error);
        if (code !== "EPERM" && code !== "EINVAL") throw error;
      }
    }
    // The group matters only if it may do more, or less, than everyone else.
    const groupBits = (mode >> 3) & 0o7;
    const otherBits = mode & 0o7;
    if (groupBits !== otherBits && fs.fstatSync(descriptor).gid !== gid) {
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
