/** `Export csv`: the policy as tables that `Import csv` reads back. */
import { ensureDirSync } from "@std/fs/ensure-dir";
import { join } from "@std/path/join";
import { AuthError, causeOf } from "../../error.ts";
import { createLike, discard, writeAll } from "../../files/create.ts";
import { resolvePath } from "../../files/paths.ts";
import { statusAt } from "../../files/status.ts";
import { hashIn } from "../../password/secret.ts";
import type { Fact, FactKind } from "../../policy/model/facts.ts";
import { isNesting, KINDS, TABLES } from "../../policy/model/facts.ts";
import { inOrder } from "../../policy/model/find.ts";
import type { PolicyView } from "../../policy/view.ts";
import { show } from "../../text/strings.ts";
import { formatTime } from "../../text/time.ts";
import { LINE_END } from "../input.ts";
import { toCell } from "./escape.ts";
import { columnsOf } from "./header.ts";

/** The lines of each table, with the header first. */
export function tablesOf(
  view: PolicyView,
  withHashes: boolean,
): Map<FactKind, string[]> {
  const kinds = TABLES.values().filter((kind) => kind !== "suspension");
  return new Map(kinds.map((kind) => [kind, linesOf(view, kind, withHashes)]));
}

/**
 * Writes the tables, so that nothing of an earlier export stays behind. The
 * files are private, and none is replaced until all are written. Where there is
 * no state, none is replaced at all.
 */
export function writeTables(
  tables: Map<FactKind, string[]>,
  dir: string,
  hasState: boolean,
): void {
  const kinds = [...tables.keys()];
  const pathOf = (kind: FactKind): string =>
    join(dir, `${KINDS[kind].table}.csv`);
  try {
    if (dir === "") throw new Error("the folder has no name");
    ensureDirSync(resolvePath(dir));
    if (!hasState && kinds.some((kind) => statusAt(pathOf(kind)))) {
      const message = "there is no state to export, and the tables in " +
        `${show(dir)} would be emptied; check --dir`;
      throw new AuthError("state_missing", message);
    }
    const written = kinds.filter((kind) => {
      const lines = tables.get(kind)!;
      const isNeeded = lines.length > 1 || KINDS[kind].since === 1;
      if (isNeeded) write(`${pathOf(kind)}.tmp`, lines);
      return isNeeded;
    });
    for (const kind of kinds) {
      const path = pathOf(kind);
      if (written.includes(kind)) Deno.renameSync(`${path}.tmp`, path);
      else if (isExportOf(kind, path)) Deno.removeSync(path);
    }
  } catch (error) {
    for (const kind of kinds) discard(`${pathOf(kind)}.tmp`);
    if (error instanceof AuthError) throw error;
    const message = `cannot write to ${show(dir)}: ${causeOf(error)}`;
    throw new AuthError("unwritable_output", message);
  }
}

/** A header and its rows. A column that no row needs is left out. */
function linesOf(view: PolicyView, kind: FactKind, hashes: boolean): string[] {
  const columns = columnsOf(kind);
  let facts = view.facts(kind, { expired: true });
  if (isNesting(kind)) {
    // A name that is nested in nothing still needs a row.
    const nested = new Set(facts.map(({ names }) => names[0]));
    const alone = view.facts(columns[0] as FactKind)
      .filter(({ names }) => !nested.has(names[0]) && names.push(""));
    facts = inOrder(facts.concat(alone));
  }
  const suspended = new Set(
    view.facts("suspension").map(({ names }) => names[0]),
  );
  const hashOf = ({ names: [user] }: Fact): string => {
    const secret = view.secretOf(user);
    return secret ? hashIn(secret) : "";
  };
  const more = Object.entries<false | undefined | ((fact: Fact) => string)>({
    password_hash: kind === "user" && hashes && hashOf,
    suspended: kind === "user" && suspended.size > 0 &&
      (({ names }) => suspended.has(names[0]) ? "true" : ""),
    effect: (kind === "denial" || kind === "grant") &&
      (() => kind === "denial" ? "deny" : "allow"),
    all_operations: facts.some(({ all }) => all) &&
      (({ all }) => all ? "true" : ""),
    until: facts.some(({ until }) => until) &&
      (({ until }) => until ? formatTime(until) : ""),
  }).filter((entry): entry is [string, (fact: Fact) => string] => !!entry[1]);
  const header = [...columns, ...more.map(([column]) => column)].join(",");
  return [header].concat(
    facts.map((fact) =>
      fact.names.concat(more.map(([, cellOf]) => cellOf(fact))).map(toCell)
        .join(",")
    ),
  );
}

/** Even if a spreadsheet has saved it since. Any other file is left alone. */
function isExportOf(kind: FactKind, path: string): boolean {
  if (!statusAt(path)?.isFile) return false;
  // Without its zero bytes, UTF-16 reads as ASCII.
  const top = new TextDecoder().decode(
    Deno.readFileSync(path).subarray(0, 4096).filter(Boolean),
  );
  const needed = new Set([...columnsOf(kind), "effect"]);
  return top.toLowerCase().split(LINE_END).some((line) =>
    needed.isSubsetOf(new Set(line.split(/\W+/)))
  );
}

function write(path: string, lines: string[]): void {
  const text = lines.join("\n") + "\n";
  // Without the mark, Excel reads anything beyond ASCII in a legacy code page.
  const mark = /[^\t\n\r -~]/.test(text) ? "\ufeff" : "";
  const bytes = new TextEncoder().encode(mark + text);
  using file = createLike(path);
  writeAll(file, bytes);
  file.syncSync();
}
