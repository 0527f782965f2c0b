/** Replacing the state file, atomically and durably. */
import { AuthError, causeOf } from "../../error.ts";
import { createLike, discard } from "../../files/create.ts";
import { folderOf } from "../../files/paths.ts";
import {
  MOUNTED_ALONE,
  sameFile,
  SETTLING_MS,
  statusAt,
} from "../../files/status.ts";
import * as system from "../../runtime/mod.ts";
import type { FileHandle } from "../../runtime/mod.ts";
import type { Layout } from "../../state_file/layout.ts";
import { show } from "../../text/strings.ts";
import { entryFor, writeIndex } from "./index_file.ts";
import type { Lock } from "./lock.ts";
import type { State } from "./state.ts";
import { writePieces } from "./write_pieces.ts";

/** A rename sets the file's change time. The index allows this long for it. */
const RENAME_MS = 100;

/** Written before the rename, then told whether the rename succeeded. */
export interface Companion {
  prepare(): Promise<void>;
  conclude(happened: boolean): void;
}

/** Write, sync, rename, sync: a crash leaves the old state or the new. */
export async function replace(
  { path, folder }: Lock,
  old: State,
  { pieces, extents }: Layout,
  companion?: Companion,
): Promise<void> {
  const before = old.file?.status;
  const temporary = `${path}.tmp`;
  try {
    // A first state belongs to the folder's owner, even if root writes it.
    const like = before ?? { ...folder.statSync(), mode: 0o600 };
    using file = createLike(temporary, like);
    await writePieces(file, temporary, pieces, old.read);
    const settled = new Date(Date.now() - SETTLING_MS - 1);
    file.setTimes(settled);
    await file.sync();
    await companion?.prepare();
    if (!before) await syncAncestors(folderOf(path));

    // The index covers the old file and the new, so that a reader finds its
    // entry on either side of the rename.
    const status = file.statSync();
    const entries = [entryFor(status, extents, Date.now() + RENAME_MS)];
    if (before && old.isFileLaidOut) {
      entries.push(entryFor(before, old.extents));
    }
    writeIndex(path, status, entries);

    // Someone may have saved the file from an editor, which takes no lock.
    if (!sameFile(before, statusAt(path))) {
      throw new Error("another program changed it meanwhile");
    }
    await system.rename(temporary, path);
  } catch (error) {
    discard(temporary);
    companion?.conclude(false);
    const isBusy = system.errorCode(error) === "EBUSY";
    throw isBusy ? new Error(MOUNTED_ALONE) : error;
  }
  await folder.sync().catch((error) => {
    const what = `${show(path)} was changed, but may not survive a crash`;
    throw new AuthError("state_unwritable", `${what}: ${causeOf(error)}`);
  });
  companion?.conclude(true);
}

/** Syncs the folders above a first state file, which may be as new as it is. */
async function syncAncestors(path: string): Promise<void> {
  while (path !== "/") {
    path = folderOf(path);
    if (!system.mayUse("read", path)) return;
    using folder = openIfAllowed(path);
    await folder?.sync().catch((error) => {
      // Some file systems cannot sync a folder.
      const code = system.errorCode(error);
      if (code !== "EINVAL" && code !== "EROFS") throw error;
    });
  }
}

/** A folder that cannot be opened was not made by this writer. */
function openIfAllowed(path: string): FileHandle | undefined {
  try {
    return system.open(path);
  } catch {
    return undefined;
  }
}
