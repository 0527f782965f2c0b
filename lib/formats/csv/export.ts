/** `Export csv`: the policy as tables that `Import csv` reads back. */
import { ensureDirSync } from "@std/fs/ensure-dir";
import { join } from "@std/path/join";
import { AuthError, causeOf } from "../../error.ts";
import { createLike, discard } from "../../files/create.ts";
import { resolvePath } from "../../files/paths.ts";
import { stampAt } from "../../files/stamp.ts";
import { hashIn } from "../../password/secret.ts";
import { type FactKind, isNesting, TABLES } from "../../policy/facts.ts";
import { inOrder } from "../../policy/find.ts";
import type { PolicyView } from "../../policy/view.ts";
import { show } from "../../text/strings.ts";
import { toCell } from "./escape.ts";
import { columnsOf } from "./header.ts";

/**
 * Writes every table, empty ones too, so that none of an earlier export stays
 * behind. The files are private, and none is replaced until all are written.
 * Where there is no state, none is replaced at all.
 */
export function exportTables(
  view: PolicyView,
  dir: string,
  withHashes: boolean,
  hasState: boolean,
): void {
  const kinds = [...TABLES.values()];
  const paths = [...TABLES.keys()].map((table) => join(dir, `${table}.csv`));
  try {
    if (dir === "") throw new Error("the folder has no name");
    ensureDirSync(resolvePath(dir));
    if (!hasState && paths.some(stampAt)) {
      const message = "there is no state to export, and the tables in " +
        `${show(dir)} would be emptied; check --dir`;
      throw new AuthError("state_missing", message);
    }
    kinds.forEach((kind, at) =>
      write(`${paths[at]}.tmp`, linesOf(view, kind, withHashes))
    );
    for (const path of paths) Deno.renameSync(`${path}.tmp`, path);
  } catch (error) {
    for (const path of paths) discard(`${path}.tmp`);
    if (error instanceof AuthError) throw error;
    const message = `cannot write to ${show(dir)}: ${causeOf(error)}`;
    throw new AuthError("unwritable_output", message);
  }
}

function linesOf(view: PolicyView, kind: FactKind, hashes: boolean): string[] {
  const columns = columnsOf(kind);
  let facts = view.facts(kind);
  if (isNesting(kind)) {
    // A name that is nested in nothing still needs a row.
    const nested = new Set(facts.map(({ names }) => names[0]));
    const alone = view.facts(columns[0] as FactKind)
      .filter(({ names }) => !nested.has(names[0]) && names.push(""));
    facts = inOrder(facts.concat(alone));
  }
  const withHash = hashes && kind === "user";
  const header = withHash ? [...columns, "password_hash"] : columns;
  return [header.join(",")].concat(facts.map(({ names }) => {
    const secret = withHash && view.secretOf(names[0]);
    if (withHash) names.push(secret ? hashIn(secret) : "");
    return names.map(toCell).join(",");
  }));
}

function write(path: string, lines: string[]): void {
  const text = lines.join("\n") + "\n";
  // Without the mark, Excel reads anything beyond ASCII in a legacy code page.
  const mark = /[^\t\n\r -~]/.test(text) ? "\ufeff" : "";
  const bytes = new TextEncoder().encode(mark + text);
  using file = createLike(path);
  for (let at = 0; at < bytes.length;) at += file.writeSync(bytes.subarray(at));
  file.syncSync();
}
