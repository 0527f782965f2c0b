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
const EMPTY = /^(?:[\s,;]|"")*$|^"?sep=.\W*$/;
const FIRST_CELL = /^\s*"?\w+"?(?:\s*([,;])| *(\t))/;
/** Casbin in Go gives up at 64 KB. */
const LONGEST_LINE = 2 ** 14;

/** The rows of a policy. Refuses one that Casbin might read differently. */
export function readRows(input: Input, warn?: Warn): CasbinRow[] {
  const rows: CasbinRow[] = [];
  let delimiter: string | undefined;
  let places: number[] | undefined;
  let width = Infinity;
  linesFor("Casbin", input).forEach((source, index) => {
    // A table may start with a column of names, and a name with a #.
    const hasComments = !places || places.indexOf(0) < 1;
    if (EMPTY.test(source) || hasComments && COMMENT.test(source)) return;
    const line = index + 1;
    if (warn && delimiter !== "\t" && /[^\s,][ \t]+,/.test(source)) {
      const warning = "Casbin in Go keeps a space before a comma in the " +
        "name, where Node and auth drop it; delete the space";
      warn(input.path, line, warning);
    }
    try {
      const isFirst = delimiter === undefined;
      delimiter ??= FIRST_CELL.exec(source)?.slice(1).join("") ?? ",";
      const all = cellsOf(source, delimiter);
      while (all.at(-1) === "") all.pop();
      if (isFirst && (places = placesIn(all))) return width = all.length;
      if (all.length > width) throw invalid("a field has no header");
      const cells = places?.map((place) => all[place] ?? "") ?? all;
      while (cells.at(-1) === "") cells.pop();
      rows.push({ line, cells });
    } catch (error) {
      throw atLine(error, input.path, line);
    }
  });
  return rows;
}

/** Where the kind and each field are, if the cells are a table's header. */
function placesIn(cells: string[]): number[] | undefined {
  const names = cells.map((cell) => cell.toLowerCase().replace("_", ""));
  if (!names.includes("ptype")) return undefined;
  const unknown = names.findIndex((name, at) =>
    names.indexOf(name) !== at || (name !== "id" && !COLUMNS.includes(name))
  );
  if (unknown === -1) return COLUMNS.map((column) => names.indexOf(column));
  throw invalid(
    `column ${unknown + 1} is repeated, or none of id, ptype and v0 to v5`,
  );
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
  for (let more = true; more;) {
    const [, quoted, bare, end] = cell.exec(source) ?? [];
    if (end === undefined) throw invalid("a quote is misplaced");
    cells.push(quoted?.replaceAll('""', '"') ?? bare.trim());
    more = end !== "";
  }
  return cells;
}
