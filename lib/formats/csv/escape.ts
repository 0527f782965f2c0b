/** Names in the cells of a table that a spreadsheet may open. */
import { isColumn } from "./header.ts";

/**
 * What a spreadsheet would run, after any apostrophes. One more apostrophe in
 * front keeps it text, and can be taken off again.
 */
const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@])/;

/** A name as a cell of a comma-separated file. */
export function toCell(name: string): string {
  const text = FORMULA.test(name) ? `'${name}` : name;
  return /[",;\s\p{Cc}]/u.test(text) || isColumn(text)
    ? `"${text.replaceAll('"', '""')}"`
    : text;
}

/** The name in a parsed cell. */
export function fromCell(cell: string): string {
  return cell[0] === "'" && FORMULA.test(cell) ? cell.slice(1) : cell;
}
