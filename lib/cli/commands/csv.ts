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
  return (view) =>
    report(table, findDifferences(view, table, progress, call.warn));
}

function report(table: CsvTable, items: Difference[]): Answer {
  if (items.length === 0) return SUCCESS;
  const message = `${items.length} of ${table.rows.length} expectations failed`;
  const { exit, json } = failure(new AuthError("test_failed", message));
  const lineFor = (
    { line, operation, user, object, expect }: Difference,
  ): string =>
    `Error: ${show(table.path)}: line ${line}: expected ${expect}, ` +
    `got ${expect === "allow" ? "deny" : "allow"}: ` +
    [operation, user, object].map(show).join(" ");
  return { exit, lines: items.map(lineFor), json: { ...json, items } };
}

function tablesIn({ operands, options }: Call): CsvTable[] {
  const renamed = options.column.map((pair): [string, string] => {
    const [, from, to = ""] = /^(.+)=(.*)$/s.exec(pair) ?? [];
    if (isKnownColumn(to)) return [from, to];
    const message = "--column takes FROM=TO, where TO is a column such as user";
    throw new AuthError("invalid_option", message);
  });
  const reading = { ignored: options["ignore-column"], renamed };
  return operands.map((path) =>
    readTable(readInput(path, options.encoding), reading, progress)
  );
}
