/** Names in the cells of a table that a spreadsheet may open. */
import { isColumn } from "./header.ts";

/**
 * A cell that a spreadsheet would run as a formula. An apostrophe in front keeps
 * it text. Such a name that already has apostrophes in front gets one more, so
 * that the import can always take exactly one off.
 */
const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@])/;

/** A name as a cell of a comma-separated file. */
export function toCell(name: string): string {
  const text = FORMULA.test(name) ? `'${name}` : name;
  // Quotes also keep a row of names such as `user` from passing for a header.
  const needsQuotes = /[",;\s\p{Cc}]/u.test(text) || isColumn(text);
  return needsQuotes ? `"${text.replaceAll('"', '""')}"` : text;
}

/** The name in a parsed cell. */
export function fromCell(cell: string): string {
  return cell[0] === "'" && FORMULA.test(cell) ? cell.slice(1) : cell;
}
