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

/** A row: its cells in the order of the shape's columns, absent ones empty. */
export interface Row extends Numbered {
  cells: string[];
}

/** A file's rows, and what they mean. */
export interface CsvTable {
  path: string;
  shape: Shape;
  /** The shape's columns; those that the file lacks are empty. */
  columns: string[];
  /** The line of the header. */
  line: number;
  /** The line of a title that could be the header itself. */
  doubtful?: number;
  /** The lines of rows that start with `#`, and so could be meant as comments. */
  commented?: number[];
  rows: Row[];
}

/** Where a table starts, and how it is written. */
interface Start extends Numbered {
  header: Header;
  delimiter: string;
  reading: Reading;
  doubtful: number;
}

/** How far down the header may stand. */
const TOP_LINES = 50;
const SEP_LINE = /^"?sep=(.)"?[,;\s]*$/i;

/** Reads a table whole. */
export function readTable(
  input: Input,
  given: Reading,
  progress: Progress,
): CsvTable {
  const { path, text } = input;
  const start = startOf(input, given);
  const { header, delimiter, reading, line: first, doubtful } = start;
  const body = text.replace(
    new RegExp(`^(?:[^\r\n]*(?:\r\n?|\n)){${first - 1}}`),
    "",
  );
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
  return { path, shape, columns, line: first, doubtful, commented, rows };
}

/** Synonyms come second, so that a title or a name like `login` stays one. */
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
  const splits = (source: string): { delimiter: string; cells: string[] }[] =>
    (declared ? [declared] : DELIMITERS)
      .map((delimiter) => ({ delimiter, cells: cellsOf(source, delimiter) }))
      .sort((a, b) => b.cells.length - a.cells.length);
  for (const [index, source] of lines.entries()) {
    const best = splits(source).find(({ cells }) => headerOf(cells, reading));
    if (!best) continue;
    const { cells, delimiter } = best;
    const header = headerOf(cells, reading)!;
    const above = lines.slice(0, index).map((line) => cellsOf(line, delimiter));
    const stray = strayRowIn(above, header);
    if (stray !== undefined) {
      const cause = `a row stands above the header of line ${index + 1}; ` +
        "a title may, with an empty line under it";
      throw atLine(invalid(cause), path, stray + 1);
    }
    try {
      requireKnownColumns(header, cells, reading);
    } catch (error) {
      throw atLine(error, path, index + 1);
    }
    const doubtful = 1 +
      above.findIndex((title) =>
        couldBeHeader(title, header, { ...reading, synonyms: true })
      );
    return { header, delimiter, reading, line: index + 1, doubtful };
  }
  const reasons = lines.map((line) =>
    whyNoHeader(splits(line)[0].cells, reading)
  );
  const first = lines.findIndex((line) => /[^\s,;]/.test(line));
  const near = reasons.findIndex((reason) => reason.startsWith("recognised"));
  const at = Math.max(0, near === -1 ? first : near);
  const cause = first === -1 ? "the file is empty" : "no header";
  throw atLine(invalid(`${cause}; ${reasons[at]}`), path, at + 1);
}

/**
 * The first line above the header that could be a row, unless it can be taken
 * for a title. Sorting a sheet can move the header down among the rows.
 */
function strayRowIn(above: string[][], header: Header): number | undefined {
  const filled = above.map((cells) => cells.filter(Boolean).length);
  const least = header.shape === "user"
    ? Math.min(2, widthOf(header))
    : SHAPES.get(header.shape)!.required.length;
  const [first, second] = [...above.keys()].filter((at) =>
    filled[at] >= least && !above[at][0].startsWith("#")
  );
  const setOff = least === 1 || filled.includes(0, first);
  return second === undefined && setOff ? undefined : first;
}

/** Gives a function that puts a row's cells in the order of the shape's columns. */
function pickerFor(header: Header): (cells: string[]) => string[] {
  const { shape, names, places } = header;
  const width = widthOf(header);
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
