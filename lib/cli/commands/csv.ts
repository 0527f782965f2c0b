/** The commands that read tables. Only they load the CSV parser. */
import { AuthError } from "../../error.ts";
import { splitCells, warnOfCells } from "../../formats/csv/cells.ts";
import type { Difference } from "../../formats/csv/expectations.ts";
import { findDifferences } from "../../formats/csv/expectations.ts";
import { isKnownColumn } from "../../formats/csv/header.ts";
import { importTables } from "../../formats/csv/import.ts";
import { type CsvTable, readTable } from "../../formats/csv/reader.ts";
import { readHtpasswd } from "../../formats/htpasswd.ts";
import { readInput } from "../../formats/input.ts";
import { show } from "../../text/strings.ts";
import { type Answer, failure, SUCCESS } from "../answer.ts";
import type { Call, Review } from "../command.ts";
import "../common.ts";
import { requireState } from "../place.ts";
import { progress } from "../terminal.ts";

/** `Import csv` */
export function importCsv(call: Call): Promise<void> {
  const { split } = call.options;
  const tables = tablesIn(call)
    .map((table) => split ? splitCells(table, split) : table);
  return addTables(call, tables);
}

/** `Import htpasswd` */
export function importHtpasswd(call: Call): Promise<void> {
  return addTables(call, [
    readHtpasswd(readInput(call.operands[0], call.options.encoding)),
  ]);
}

function addTables(
  { auth, update, warn }: Call,
  tables: CsvTable[],
): Promise<void> {
  if (warn) warnOfCells(tables, warn);
  return importTables(
    { review: auth.review.bind(auth), update },
    tables,
    progress,
    warn,
  );
}

/** `Test` */
export function test(call: Call): Review {
  const [table] = tablesIn(call);
  return (view) => {
    const differences = findDifferences(view, table, progress, call.warn);
    if (differences.length > 0) return report(table, differences);
    // Without a state everything is denied, so a table of denials would pass.
    requireState(call.auth, "test");
    return SUCCESS;
  };
}

function report(table: CsvTable, items: Difference[]): Answer {
  const message = `${items.length} of ${table.rows.length} expectations failed`;
  const { exit, json } = failure(new AuthError("test_failed", message));
  const lines = items.map(({ line, operation, user, object, expect }) => {
    const got = expect === "allow" ? "deny" : "allow";
    const question = [operation, user, object].map(show).join(" ");
    return `Error: ${show(table.path)}: line ${line}: ` +
      `expected ${expect}, got ${got}: ${question}`;
  });
  return { exit, lines, json: { ...json, items } };
}

function tablesIn({ operands, options }: Call): CsvTable[] {
  const reading = {
    ignored: options["ignore-column"],
    renamed: options.column.map(renamingIn),
  };
  return operands.map((path) =>
    readTable(readInput(path, options.encoding), reading, progress)
  );
}

/** The value of `--column`. A header may contain `=`, so the last one counts. */
function renamingIn(value: string): [from: string, to: string] {
  const at = value.lastIndexOf("=");
  const to = value.slice(at + 1);
  if (at > 0 && isKnownColumn(to)) return [value.slice(0, at), to];
  const message = "--column takes FROM=TO, where TO is a column such as user";
  throw new AuthError("invalid_option", message);
}
