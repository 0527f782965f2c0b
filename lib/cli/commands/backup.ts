/** `Backup` and `Restore`: the whole policy, to and from a state file. */
import { AuthError, causeOf, located } from "../../error.ts";
import { createLike, discard, writeAll } from "../../files/create.ts";
import { folderOf, resolvePath } from "../../files/paths.ts";
import { sameFile, statusAt } from "../../files/status.ts";
import { readBytes } from "../../formats/input.ts";
import { LIMITS } from "../../limits.ts";
import * as system from "../../runtime/mod.ts";
import { show } from "../../text/strings.ts";
import type { Call } from "../command.ts";
import { requireState } from "../place.ts";

/** The files that a state keeps in its folder. */
const STATE_FILES = /\/state\.json(?:\.(?:history|index|tmp))?$/;

/** `Backup` */
export async function backup(
  { auth, operands: [given], dir }: Call,
): Promise<void> {
  const bytes = await auth.review((view) => {
    requireState(auth, "back up");
    return view.backup();
  });
  try {
    if (given === "") throw new Error("the file has no name");
    const path = resolvePath(given);
    const old = statusAt(path);
    if (old && !old.isFile) throw new Error("it is not a regular file");
    if (dir && belongsToState(path, dir)) {
      throw new Error("it is one of the state's own files");
    }
    writePrivately(path, bytes);
  } catch (error) {
    throw new AuthError(
      "unwritable_output",
      `cannot write ${show(given)}: ${causeOf(error)}`,
    );
  }
}

/** Whether the path is one of the state's files, or a link to the state file. */
function belongsToState(path: string, dir: string): boolean {
  const isInFolder = sameFile(
    statusAt(folderOf(path)),
    statusAt(resolvePath(dir)),
  );
  if (isInFolder && STATE_FILES.test(path)) return true;
  const file = statusAt(path);
  const stateFile = statusAt(resolvePath(`${dir}/state.json`));
  return file !== undefined && sameFile(file, stateFile);
}

/** Writes a file that only its owner can read. It appears whole or not at all. */
function writePrivately(path: string, bytes: Uint8Array): void {
  const temporary = `${path}.${crypto.randomUUID().slice(0, 8)}.tmp`;
  try {
    using file = createLike(temporary);
    writeAll(file, bytes);
    file.syncSync();
    system.renameSync(temporary, path);
  } catch (error) {
    discard(temporary);
    throw error;
  }
  using folder = system.open(folderOf(path));
  folder.syncSync();
}

/** Makes the policy that of the file. */
export async function restore(
  { operands: [path], update }: Call,
): Promise<void> {
  const bytes = readBytes(path, LIMITS.stateBytes);
  await update((policy) => {
    try {
      policy.restore(bytes);
    } catch (error) {
      throw located(error, show(path));
    }
  });
}
