/** Puts the tables of an export in a folder. */
import { ensureDirSync } from "@std/fs/ensure-dir";
import { join } from "@std/path/join";
import { AuthError, causeOf } from "../../error.ts";
import { createLike, discard, writeAll } from "../../files/create.ts";
import { resolvePath } from "../../files/paths.ts";
import { statusAt } from "../../files/status.ts";
import * as system from "../../runtime/mod.ts";
import { show } from "../../text/strings.ts";
import { LINE_END } from "../input.ts";
import type { ExportedTable } from "./export.ts";

/** How much of a file is searched for the header of an earlier export. */
const HEADER_BYTES = 4096;

/**
 * Writes the tables, so that nothing of an earlier export stays behind. The
 * files are private, and none is replaced until all are written. Where there is
 * no state, none is replaced at all.
 */
export function writeTables(
  tables: ExportedTable[],
  dir: string,
  hasState: boolean,
): void {
  const files = tables.map((table) => {
    const path = join(dir, table.fileName);
    return { ...table, path, temporary: `${path}.tmp` };
  });
  try {
    if (dir === "") throw new Error("the folder has no name");
    ensureDirSync(resolvePath(dir));
    if (!hasState && files.some(({ path }) => statusAt(path))) {
      const message = "there is no state to export, and the tables in " +
        `${show(dir)} would be emptied; check --dir`;
      throw new AuthError("state_missing", message);
    }
    for (const { lines, temporary } of files) {
      if (lines) write(temporary, lines);
    }
    for (const { lines, columns, path, temporary } of files) {
      if (lines) system.renameSync(temporary, path);
      else if (isEarlierExport(path, columns)) system.remove(path);
    }
  } catch (error) {
    for (const { temporary } of files) discard(temporary);
    if (error instanceof AuthError) throw error;
    const message = `cannot write to ${show(dir)}: ${causeOf(error)}`;
    throw new AuthError("unwritable_output", message);
  }
}

/**
 * Whether the file has a header with these columns, even if a spreadsheet has
 * saved it since. Any other file of that name is someone else's.
 */
function isEarlierExport(path: string, columns: string[]): boolean {
  if (!statusAt(path)?.isFile) return false;
  const top = system.readFile(path).subarray(0, HEADER_BYTES);
  // Without its zero bytes, UTF-16 reads as ASCII.
  const text = new TextDecoder().decode(top.filter((byte) => byte !== 0));
  return text.toLowerCase().split(LINE_END).some((line) => {
    const words = line.split(/\W+/);
    return columns.every((column) => words.includes(column));
  });
}

function write(path: string, lines: string[]): void {
  const text = lines.join("\n") + "\n";
  // Without a byte-order mark, Excel reads all beyond ASCII in a legacy code page.
  const mark = /[^\t\n\r -~]/.test(text) ? "\ufeff" : "";
  const bytes = new TextEncoder().encode(mark + text);
  using file = createLike(path);
  writeAll(file, bytes);
  file.syncSync();
}
