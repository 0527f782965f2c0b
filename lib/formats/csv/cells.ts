/** Cells that hold several names, and warnings of what was probably not meant. */
import { toJson } from "../../text/strings.ts";
import { NO_ROWS, NULL_MARKER, type Warn, warnOfName } from "../warnings.ts";
import type { CsvTable } from "./reader.ts";

/** The columns whose cells `--split` reads as lists. */
const LISTS = ["domain", "type", "parent", "operation"];
/** The null markers that are seldom meant as names, unlike `NA` or `none`. */
const SURELY_NULL = /NULL|null|\\N|None|NaN|N\/A|<NA>|undefined/;

const TITLE = "this is read as a title, with the header under it; delete it, " +
  "or if it is the header, give its first column's usual name with --column";

const COMMENT = "this is read as a row, since # starts no comment under the " +
  "header; delete the line, or quote its first cell";

/** The table with a row for each name of a cell, in every combination. */
export function splitCells(table: CsvTable, separator: string): CsvTable {
  let { rows } = table;
  for (const [place, column] of table.columns.entries()) {
    if (!LISTS.includes(column)) continue;
    rows = rows.flatMap(({ line, cells }) =>
      namesIn(cells[place], separator)
        .map((name) => ({ line, cells: cells.with(place, name) }))
    );
  }
  return { ...table, rows };
}

/** The names in a list. A cell with none stays one empty cell. */
function namesIn(cell: string, separator: string): string[] {
  if (!cell.includes(separator)) return [cell];
  const names = cell.split(separator)
    .map((name) => name.trim())
    .filter((name) => name !== "");
  return names.length > 0 ? names : [""];
}

/** Warns of what imports, but probably not as it was meant. */
export function warnOfCells(tables: CsvTable[], warn: Warn): void {
  if (tables.every(({ rows }) => rows.length === 0)) {
    warn(tables[0].path, tables[0].line, NO_ROWS);
  }
  for (const { path, columns, rows, doubtfulTitle, commented } of tables) {
    if (doubtfulTitle) warn(path, doubtfulTitle, TITLE);
    for (const line of commented ?? []) warn(path, line, COMMENT);
    for (const { line, cells } of rows) {
      const say = (warning: string): void => warn(path, line, warning);
      columns.forEach((column, at) => {
        if (column.startsWith("password") || column === "until") return;
        warnOfCell(say, column, cells[at]);
      });
    }
  }
}

function warnOfCell(
  warn: (warning: string) => void,
  column: string,
  cell: string,
): void {
  const separator = LISTS.includes(column)
    ? /[,;|\n]/.exec(cell)?.[0]
    : undefined;
  const named = (): string => `${column} ${toJson(cell.slice(0, 100))}`;
  if (separator) {
    const quoted = separator === "\n" ? "$'\\n'" : `'${separator}'`;
    warn(`${named()} is read as one name; for several, use --split ${quoted}`);
  } else if (SURELY_NULL.test(cell) && NULL_MARKER.test(cell)) {
    warn(`${named()} is read as a name; for none, leave the cell empty`);
  } else {
    warnOfName(warn, column, cell);
  }
}
