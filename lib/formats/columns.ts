/** What the header of a table says that it holds. */
import { show } from "../text.ts";
import { invalid } from "./input.ts";

/** The kinds of table, by their columns. Those after `needs` are optional. */
const SHAPES = {
  users: { needs: 1, columns: ["user", "domain", "password", "password_hash"] },
  objects: { needs: 2, columns: ["object", "type"] },
  patterns: { needs: 2, columns: ["pattern", "type"] },
  rights: { needs: 3, columns: ["operation", "domain", "type"] },
  domains: { needs: 2, columns: ["domain", "parent"] },
  types: { needs: 2, columns: ["type", "parent"] },
  checks: { needs: 4, columns: ["operation", "user", "object", "expect"] },
};

/** A kind of table. */
export type Shape = keyof typeof SHAPES;

/** Columns that cannot bear on who gets in. */
const DESCRIPTIVE =
  /^(?:(?:note|comment|remark|description)s?|desc|e_?mail(?:_address)?|(?:full|display|first|last|given|family)_?name|surname|(?:tele)?phone(?:_number)?|reason|ticket)$/;

/** A header, understood. */
export interface Header {
  shape: Shape;
  /** The place of each of the shape's columns, or -1. */
  places: number[];
  /** The cells as column names; an unnamed column is empty. */
  names: string[];
}

/** The headers that exist, for messages. */
export const HEADERS: string = Object.values(SHAPES)
  .map(({ needs, columns }) => columns.slice(0, needs).join(","))
  .join(" | ");

/** Whether a cell could be taken for the name of a column. */
export function isColumn(cell: string): boolean {
  return cell.length < 20 && KNOWN.has(nameOf(cell));
}

const KNOWN = new Set(Object.values(SHAPES).flatMap(({ columns }) => columns));

/** The header that the cells make, if they have all that some shape needs. */
export function headerOf(
  cells: string[],
  ignored: string[],
): Header | undefined {
  const names = cells.map(nameOf);
  const placeOf = (column: string): number =>
    ignored.map(nameOf).includes(column) ? -1 : names.indexOf(column);
  const found = ({ places }: Header): number =>
    places.filter((place) => place !== -1).length;
  return (Object.keys(SHAPES) as Shape[])
    .map((shape) => ({
      shape,
      names,
      places: SHAPES[shape].columns.map(placeOf),
    }))
    .filter(({ shape, places }) =>
      !places.slice(0, SHAPES[shape].needs).includes(-1)
    )
    .sort((a, b) => found(b) - found(a))[0];
}

/** Refuses a column that would be passed over without the user's word. */
export function requireKnownColumns(
  header: Header,
  cells: string[],
  ignored: string[],
): void {
  const { names, places } = header;
  const place = unknownColumn(header, ignored);
  if (place === -1) return;
  const column = show(cells[place].slice(0, 100));
  throw invalid(
    places.includes(names.indexOf(names[place]))
      ? `column ${column} is repeated`
      : `unknown column ${column}; if it has no bearing on access, pass ` +
        `over it with --ignore-column`,
  );
}

/** Whether a row under a header would pass as a header itself. */
export function couldBeHeader(
  cells: string[],
  under: Header,
  ignored: string[],
): boolean {
  if (!cells.some(isColumn)) return false;
  const header = headerOf(cells, ignored);
  return header !== undefined && unknownColumn(header, ignored) === -1 &&
    cells.filter(Boolean).length >= Math.min(2, widthOf(under));
}

/** The number of columns, without empty ones at the end. */
export function widthOf({ names }: Header): number {
  return names.findLastIndex(Boolean) + 1;
}

function unknownColumn({ names, places }: Header, ignored: string[]): number {
  return names.findIndex((name, place) =>
    name !== "" && !places.includes(place) && !DESCRIPTIVE.test(name) &&
    !ignored.map(nameOf).includes(name)
  );
}

function nameOf(cell: string): string {
  return cell.trim().toLowerCase().replace(/[\s-]+/g, "_");
}
