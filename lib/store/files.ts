/** Small steps on files that the parts of the store share. */
// deno-lint-ignore-file no-process-global -- importing it would slow each start

/** The folder that holds an absolute path. */
export function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/")) || "/";
}

/** Whether Deno's sandbox allows it. For steps that are not worth a prompt. */
export function mayUse(name: "read" | "write", path: string): boolean {
  return Deno.permissions.querySync({ name, path }).state === "granted";
}

/** Removes a file or an empty folder if it can. */
export function discard(path: string): void {
  try {
    Deno.removeSync(path);
  } catch {
    // It is gone already, or whatever needs it gone fails with the cause.
  }
}

/**
 * Makes a new file with the mode and, as far as allowed, the owner of another;
 * without one, a private file. What a killed writer left at the path goes
 * first, so the caller must hold the lock.
 */
export function createLike(path: string, like?: Deno.FileInfo): Deno.FsFile {
  discard(path);
  const mode = modeOf(like);
  const file = Deno.openSync(path, { write: true, createNew: true, mode });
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

function modeOf(stamp?: Deno.FileInfo): number {
  return (stamp?.mode ?? 0o600) & 0o777;
}

/**
 * Works through a descriptor, so that root cannot be led by a symlink to give
 * away some other file. Only `node:fs` can, and it is slow to load.
 */
function handOver(
  path: string,
  made: Deno.FileInfo,
  mode: number,
  uid: number,
  gid: number,
): void {
  const fs = process.getBuiltinModule("node:fs");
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
        const { code } = error as { code?: string };
        if (code !== "EPERM" && code !== "EINVAL") throw error;
      }
    }
    fs.fchmodSync(descriptor, mode);
  } finally {
    fs.closeSync(descriptor);
  }
}
