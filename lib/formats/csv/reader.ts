/** Reads a table as people and spreadsheets save it, or says why not. */
import { atLine, type Input, invalid, LINE_END } from "../input.ts";
import type { Numbered, Progress } from "../lines.ts";
import { fromCell } from "./escape.ts";
import type { Header, Reading, Shape } from "./header.ts";
import {
  couldBeHeader,
  headerOf,
  requireKnownColumns,
  SHAPES,
  whyNoHeader,
  widthOf,
} from "./header.ts";
import { cellsOf, DELIMITERS, forEachRecord, LONGEST_ROW } from "./records.ts";

/** A row, with one cell for each of its table's `columns`. */
export interface Row extends Numbered {
  cells: string[];
}

/** A file's rows, and what they mean. */
export interface CsvTable {
  path: string;
  shape: Shape;
  /** The shape's columns, with an empty name for each that the file lacks. */
  columns: string[];
  /** The line of the header. */
  line: number;
  /** The line of a title that could be the header itself. */
  doubtfulTitle?: number;
  /** The lines of rows that start with `#`, and so could be meant as comments. */
  commented?: number[];
  rows: Row[];
}

/** Where a table starts, and how it is written. */
interface Start extends Numbered {
  header: Header;
  delimiter: string;
  reading: Reading;
  doubtfulTitle: number | undefined;
}

/** How far down the header may stand. */
const TOP_LINES = 50;
/** Excel's way to declare the delimiter, on the first line. */
const SEP_LINE = /^"?sep=(.)"?[,;\s]*$/i;

/** Reads a table whole. */
export function readTable(
  input: Input,
  given: Reading,
  progress: Progress,
): CsvTable {
  const { path, text } = input;
  const start = startOf(input, given);
  const { header, delimiter, reading, line: first, doubtfulTitle } = start;
  const linesAbove = new RegExp(`^(?:[^\r\n]*(?:\r\n?|\n)){${first - 1}}`);
  const body = text.replace(linesAbove, "");
  const rows: Row[] = [];
  const pick = pickerFor(header);
  const commented: number[] = [];
  let lines: string[] | undefined;
  const sourceOf = (line: number): string => {
    lines ??= text.split(LINE_END);
    return lines[line - 1];
  };
  const isHeader = (cells: string[], line: number): boolean => {
    if (!couldBeHeader(cells, header, reading)) return false;
    // Quotes that the first header lacks mark the cells as names.
    return !sourceOf(line).includes('"') || sourceOf(first).includes('"');
  };

  forEachRecord({ path, text: body }, delimiter, first, (cells, line) => {
    if (line === first) return;
    if (rows.length % 1024 === 0) progress("Reading rows", rows.length);
    if (isHeader(cells, line)) {
      throw invalid(
        "a second header; keep to one table a file, and quote such names",
      );
    }
    rows.push({ line, cells: pick(cells) });
    if (
      cells[0].startsWith("#") && sourceOf(line).trimStart().startsWith("#")
    ) {
      commented.push(line);
    }
  });
  const { shape, names, places } = header;
  const columns = places.map((place) => names[place] ?? "");
  return { path, shape, columns, line: first, doubtfulTitle, commented, rows };
}

/**
 * Looks for a header without synonyms first, so that a title or a name such as
 * `login` is not taken for a header where there is a plain one.
 */
function startOf(input: Input, reading: Reading): Start {
  try {
    return findStart(input, reading);
  } catch {
    return findStart(input, { ...reading, synonyms: true });
  }
}

/** Finds the header, under a `sep=` line, a title or empty rows. */
function findStart({ path, text }: Input, reading: Reading): Start {
  const lines = text.slice(0, LONGEST_ROW).split(LINE_END, TOP_LINES);
  const declared = SEP_LINE.exec(lines[0])?.[1];
  if (declared) lines[0] = "";
  const delimiters = declared ? [declared] : DELIMITERS;
  for (const [index, source] of lines.entries()) {
    for (const { cells, delimiter } of splitsOf(source, delimiters)) {
      const header = headerOf(cells, reading);
      if (!header) continue;
      const line = index + 1;
      const above = lines.slice(0, index)
        .map((title) => cellsOf(title, delimiter));
      const stray = strayRowIn(above, header);
      if (stray !== undefined) {
        const cause = `a row stands above the header of line ${line}; ` +
          "a title may, with an empty line under it";
        throw atLine(invalid(cause), path, stray + 1);
      }
      try {
        requireKnownColumns(header, cells, reading);
      } catch (error) {
        throw atLine(error, path, line);
      }
      const doubtful = above.findIndex((title) =>
        couldBeHeader(title, header, { ...reading, synonyms: true })
      );
      const doubtfulTitle = doubtful === -1 ? undefined : doubtful + 1;
      return { header, delimiter, reading, line, doubtfulTitle };
    }
  }
  throw noHeaderError(path, lines, delimiters, reading);
}

/** A line's cells for each delimiter, starting with the one that gives most. */
function splitsOf(
  source: string,
  delimiters: string[],
): { delimiter: string; cells: string[] }[] {
  return delimiters
    .map((delimiter) => ({ delimiter, cells: cellsOf(source, delimiter) }))
    .sort((a, b) => b.cells.length - a.cells.length);
}

/** Names the first line that is partly a header, or else the first with any text. */
function noHeaderError(
  path: string,
  lines: string[],
  delimiters: string[],
  reading: Reading,
): unknown {
  const reasons = lines.map((line) =>
    whyNoHeader(splitsOf(line, delimiters)[0].cells, reading)
  );
  const firstWithText = lines.findIndex((line) => /[^\s,;]/.test(line));
  if (firstWithText === -1) {
    return atLine(invalid(`the file is empty; ${reasons[0]}`), path, 1);
  }
  const partial = reasons.findIndex((why) => why.startsWith("recognised"));
  const index = partial === -1 ? firstWithText : partial;
  return atLine(invalid(`no header; ${reasons[index]}`), path, index + 1);
}

/**
 * The index of the first line above the header that could be a row, unless it
 * can be taken for a title. Sorting a sheet can move the header down among the
 * rows, and those above it must not be dropped in silence.
 */
function strayRowIn(above: string[][], header: Header): number | undefined {
  const filled = above.map((cells) =>
    cells.filter((cell) => cell !== "").length
  );
  const fewestInRow = header.shape === "user"
    ? Math.min(2, widthOf(header))
    : SHAPES.get(header.shape)!.required.length;
  const rowLike = [...above.keys()].filter((index) =>
    filled[index] >= fewestInRow && !above[index][0].startsWith("#")
  );
  if (rowLike.length !== 1) return rowLike[0];
  const [index] = rowLike;
  const hasEmptyLineUnder = filled.includes(0, index);
  const isTitle = fewestInRow === 1 || hasEmptyLineUnder;
  return isTitle ? undefined : index;
}

/** Gives a function that puts a row's cells in the order of the shape's columns. */
function pickerFor(header: Header): (cells: string[]) => string[] {
  const { shape, names, places } = header;
  const width = widthOf(header);
  // A password keeps an apostrophe at its start, which a name may lose.
  const isSecret = names.map((name) =>
    shape === "user" && name.startsWith("password")
  );
  const isStray = (cell: string, place: number): boolean =>
    cell !== "" && !names[place];
  return (cells) => {
    if (cells.length < width) {
      throw invalid(`too few cells: ${cells.length} for ${width} columns`);
    }
    const stray = cells.findIndex(isStray);
    if (stray !== -1) {
      throw invalid(`too many cells: column ${stray + 1} has no header`);
    }
    return places.map((place) => {
      if (place === -1) return "";
      return isSecret[place] ? cells[place] : fromCell(cells[place]);
    });
  };
}
