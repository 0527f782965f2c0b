/** Splits text into rows of cells. */
import { CsvError, type Options, parse } from "csv-parse/sync";
import { atLine, type Input, invalid, LINE_END } from "../input.ts";

/** The limit for one row, in bytes. */
export const LONGEST_ROW = 2 ** 20;

const DIALECT: Options = {
  record_delimiter: ["\r\n", "\n", "\r"],
  relax_column_count: true,
  skip_empty_lines: true,
  trim: true,
  max_record_size: LONGEST_ROW,
};

/** The delimiters that need no `sep=` line. */
export const DELIMITERS: string[] = [",", ";", "\t"];

/** The parser's own messages quote cells, which may be passwords. */
const CAUSES: Record<string, string> = {
  CSV_QUOTE_NOT_CLOSED: "a quote is not closed",
  CSV_MAX_RECORD_SIZE: "the row is longer than 1 MiB, or a quote is not closed",
  INVALID_OPENING_QUOTE:
    "a cell with a quote in it must be quoted, and the quote doubled",
};

/**
 * Visits the rows that are not empty, in a text that starts at line `first` of
 * its file. A failure names the file and the line.
 */
export function forEachRecord(
  { path, text }: Pick<Input, "path" | "text">,
  delimiter: string,
  first: number,
  visit: (cells: string[], line: number) => void,
): void {
  // The parser's line count is off after a quoted CRLF, so this keeps its own.
  // `next` does not count empty lines: the parser gives their total as `skipped`.
  let next = first;
  let line = first;
  const onRecord = (cells: string[], skipped = 0, lineEnds = 0): undefined => {
    line = next + skipped;
    next += 1 + lineEnds;
    if (cells.some((cell) => cell !== "")) visit(cells, line);
  };
  try {
    parse(afterPlainRows(text, delimiter, onRecord), {
      ...DIALECT,
      delimiter,
      on_record: (cells, { empty_lines }) =>
        onRecord(cells, empty_lines, lineEndsIn(cells)),
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw atLine(error, path, line);
    const cause = CAUSES[error.code] ?? "text follows a closing quote";
    throw atLine(invalid(cause), path, next + Number(error.empty_lines));
  }
}

/** The cells of one line; none, if it is not a row. */
export function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { ...DIALECT, delimiter })[0] ?? [];
  } catch {
    return [];
  }
}

/**
 * Visits rows for as long as they have nothing to trim or unescape, and gives
 * the rest of the text. The parser would take several times as long over them.
 */
function afterPlainRows(
  text: string,
  delimiter: string,
  visit: (cells: string[]) => void,
): string {
  if (!DELIMITERS.includes(delimiter)) return text;
  const word = `[^\\s"${delimiter}]+`;
  const quoted = '"([^"\\r\\n]*)"';
  const bare = `(${word}(?: ${word}){0,99}|)`;
  const cell = new RegExp(`(?:${quoted}|${bare})(?:${delimiter}|\\r?\\n)`, "y");
  let start = 0;
  let cells = [];
  for (let found = cell.exec(text); found; found = cell.exec(text)) {
    // A UTF-16 unit takes up to three bytes. The parser decides if it is too long.
    if (3 * (cell.lastIndex - start) > LONGEST_ROW) break;
    cells.push(found[1] ?? found[2]);
    if (text[cell.lastIndex - 1] !== "\n") continue;
    visit(cells);
    cells = [];
    start = cell.lastIndex;
  }
  return text.slice(start);
}

function lineEndsIn(cells: string[]): number {
  if (!cells.some((cell) => /[\r\n]/.test(cell))) return 0;
  return cells.join().split(LINE_END).length - 1;
}
