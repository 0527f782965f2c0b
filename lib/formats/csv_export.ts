/** `Export csv`: the policy as tables that `Import csv` reads back. */
import { ensureDirSync } from "@std/fs/ensure-dir";
import { join } from "@std/path/join";
import { AuthError, causeOf } from "../error.ts";
import { resolvePath } from "../paths.ts";
import { type Names, sortedRows, type Table } from "../policy/tables.ts";
import { type PolicyView, RESOLVER } from "../policy/view.ts";
import { createLike, discard } from "../store/files.ts";
import { stampAt } from "../store/stamp.ts";
import { show, sorted } from "../text.ts";
import { toCell } from "./cells.ts";

type Rows = Iterable<string[]>;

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
  const { users, memberships, domains, objects, patterns, types } =
    view[RESOLVER].tables;
  const files: [name: string, header: string, rows: () => Rows][] = [
    [
      "users.csv",
      withHashes ? "user,password_hash" : "user",
      () =>
        sortedRows(users).values().map(([user, hash]) =>
          withHashes ? [user, hash ?? ""] : [user]
        ),
    ],
    ["memberships.csv", "user,domain", () => pairs(memberships)],
    ["domains.csv", "domain,parent", () => pairs(domains)],
    ["objects.csv", "object,type", () => pairs(objects)],
    ["patterns.csv", "pattern,type", () => pairs(patterns)],
    ["types.csv", "type,parent", () => pairs(types)],
    [
      "access.csv",
      "operation,domain,type",
      () => view.listAccess().values().map(Object.values),
    ],
  ];
  const paths = files.map(([name]) => join(dir, name));
  try {
    if (dir === "") throw new Error("the folder has no name");
    ensureDirSync(resolvePath(dir));
    if (!hasState && paths.some(stampAt)) {
      const message = "there is no state to export, and the tables in " +
        `${show(dir)} would be emptied; check --dir`;
      throw new AuthError("state_missing", message);
    }
    files.forEach(([, header, rows], at) =>
      write(`${paths[at]}.tmp`, header, rows())
    );
    for (const path of paths) Deno.renameSync(`${path}.tmp`, path);
  } catch (error) {
    for (const path of paths) discard(`${path}.tmp`);
    if (error instanceof AuthError) throw error;
    const message = `cannot write to ${show(dir)}: ${causeOf(error)}`;
    throw new AuthError("unwritable_output", message);
  }
}

function* pairs(table: Table<Names>): Rows {
  for (const [name, members] of sortedRows(table)) {
    if (members.size === 0) yield [name, ""];
    for (const member of sorted(members)) yield [name, member];
  }
}

function write(path: string, header: string, rows: Rows): void {
  const lines = [header];
  for (const row of rows) lines.push(row.map(toCell).join(","));
  const text = lines.join("\n") + "\n";
  // Without the mark, Excel reads anything beyond ASCII in a legacy code page.
  const mark = /[^\t\n\r -~]/.test(text) ? "\ufeff" : "";
  const bytes = new TextEncoder().encode(mark + text);
  using file = createLike(path);
  for (let at = 0; at < bytes.length;) at += file.writeSync(bytes.subarray(at));
  file.syncSync();
}
