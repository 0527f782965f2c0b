/** The rows of a Casbin policy, from a file, a database or a spreadsheet. */
import { atLine, type Input, invalid } from "../input.ts";
import { linesFor, type Numbered } from "../lines.ts";
import type { Warn } from "../warnings.ts";

/** A row's kind and fields, without empty ones at the end. */
export interface CasbinRow extends Numbered {
  cells: string[];
}

const COLUMNS = ["ptype", "v0", "v1", "v2", "v3", "v4", "v5", "v6", "v7"];
const COMMENT = /^\s*"?#/;
/** A line of empty cells, or the `sep=;` line that Excel reads. */
const EMPTY = /^(?:[\s,;]|"")*$|^"?sep=.\W*$/;
/** Captures the comma or semicolon, or else the tab, after the first cell. */
const FIRST_CELL = /^\s*"?\w+"?(?:\s*([,;])| *(\t))/;
/** Casbin in Go gives up at 64 KB. */
const LONGEST_LINE = 2 ** 14;

const SPACE_BEFORE_COMMA = "Casbin in Go keeps a space before a comma in the " +
  "name, where Node and auth drop it; delete the space";

/** The first line of a table that was exported from a database. */
interface Header {
  /** The place of each of `COLUMNS`, or -1 if the table lacks it. */
  places: number[];
  width: number;
}

/** The rows of a policy. Refuses one that Casbin might read differently. */
export function readRows(input: Input, warn?: Warn): CasbinRow[] {
  const rows: CasbinRow[] = [];
  let delimiter: string | undefined;
  let header: Header | undefined;
  linesFor("Casbin", input).forEach((source, index) => {
    if (EMPTY.test(source)) return;
    // If a table's first column holds names, a # there starts a name.
    const startsWithName = header !== undefined && header.places.indexOf(0) > 0;
    if (!startsWithName && COMMENT.test(source)) return;
    const line = index + 1;
    if (warn && delimiter !== "\t" && /[^\s,][ \t]+,/.test(source)) {
      warn(input.path, line, SPACE_BEFORE_COMMA);
    }
    try {
      const isFirst = delimiter === undefined;
      delimiter ??= delimiterOf(source);
      const cells = withoutEmptyEnd(cellsOf(source, delimiter));
      if (isFirst) {
        header = headerIn(cells);
        if (header) return;
      }
      rows.push({ line, cells: header ? inOrder(cells, header) : cells });
    } catch (error) {
      throw atLine(error, input.path, line);
    }
  });
  return rows;
}

function delimiterOf(source: string): string {
  const match = FIRST_CELL.exec(source);
  return match?.[1] ?? match?.[2] ?? ",";
}

function withoutEmptyEnd(cells: string[]): string[] {
  if (cells.at(-1) !== "") return cells;
  return cells.slice(0, cells.findLastIndex((cell) => cell !== "") + 1);
}

/** The header that the cells are, if they are one. */
function headerIn(cells: string[]): Header | undefined {
  const names = cells.map((cell) => cell.toLowerCase().replace("_", ""));
  if (!names.includes("ptype")) return undefined;
  const unknown = names.findIndex((name, at) =>
    names.indexOf(name) !== at || (name !== "id" && !COLUMNS.includes(name))
  );
  if (unknown !== -1) {
    throw invalid(
      `column ${unknown + 1} is repeated, or none of id, ptype and v0 to v5`,
    );
  }
  const places = COLUMNS.map((column) => names.indexOf(column));
  return { places, width: cells.length };
}

/** A table's cells in the order of a policy file: the kind, then each field. */
function inOrder(cells: string[], { places, width }: Header): string[] {
  if (cells.length > width) throw invalid("a field has no header");
  return withoutEmptyEnd(places.map((place) => cells[place] ?? ""));
}

function cellsOf(source: string, delimiter: string): string[] {
  if (source.length > LONGEST_LINE) throw invalid("the line is too long");
  const cells = source.includes('"')
    ? quotedCellsOf(source, delimiter)
    : source.split(delimiter).map((cell) => cell.trim());
  if (!/[()"]/.test(source)) return cells;
  for (const cell of cells) {
    if (cell.split("(").length !== cell.split(")").length) {
      throw invalid("Casbin's versions disagree on unbalanced parentheses");
    }
    if (cell !== cell.trim()) {
      throw invalid("Casbin's versions disagree on spaces just inside quotes");
    }
    if (/^".*"$|""/s.test(cell)) {
      throw invalid("Casbin's versions disagree on these doubled quotes");
    }
  }
  return cells;
}

function quotedCellsOf(source: string, delimiter: string): string[] {
  const space = `[^\\S${delimiter}]*`;
  const cell = new RegExp(
    `(?:${space}"([^"]*(?:""[^"]*)*)"${space}|([^"${delimiter}]*))` +
      `(${delimiter}|$)`,
    "y",
  );
  const cells = [];
  while (true) {
    const match = cell.exec(source);
    if (!match) throw invalid("a quote is misplaced");
    const [, quoted, bare, end] = match;
    cells.push(quoted?.replaceAll('""', '"') ?? bare.trim());
    if (end === "") return cells;
  }
}
