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

/** Writes a private file, which appears whole or not at all. */
export async function backup(
  { auth, operands: [given], dir }: Call,
): Promise<void> {
  const bytes = await auth.review((view) => auth.hasState() && view.backup());
  if (!bytes) {
    throw new AuthError(
      "state_missing",
      "there is no state to back up; check --dir or --database",
    );
  }
  let temporary;
  try {
    if (given === "") throw new Error("the file has no name");
    const path = resolvePath(given);
    const old = statusAt(path);
    if (old && !old.isFile) throw new Error("it is not a regular file");
    const isBeside = dir &&
      sameFile(statusAt(folderOf(path)), statusAt(resolvePath(dir)));
    if (
      isBeside && /\/state\.json(?:\.(?:history|index|tmp))?$/.test(path) ||
      old && dir && sameFile(old, statusAt(resolvePath(`${dir}/state.json`)))
    ) throw new Error("it is one of the state's own files");
    using file = createLike(
      temporary = `${path}.${crypto.randomUUID().slice(0, 8)}.tmp`,
    );
    writeAll(file, bytes);
    file.syncSync();
    system.renameSync(temporary, path);
    using folder = system.open(folderOf(path));
    folder.syncSync();
  } catch (error) {
    if (temporary) discard(temporary);
    throw new AuthError(
      "unwritable_output",
      `cannot write ${show(given)}: ${causeOf(error)}`,
    );
  }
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
