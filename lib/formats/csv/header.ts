/** What the header of a table says that it holds. */
import type { FactKind } from "../../policy/model/facts.ts";
import { show } from "../../text/strings.ts";
import { invalid } from "../input.ts";
import { type Columns, IMPORTED } from "./kinds.ts";

/** What a table is for: importing one kind of fact, or the checks of `Test`. */
export type Shape = FactKind | "check";

/** The columns of every shape of table. */
export const SHAPES = new Map<Shape, Columns>([
  ...IMPORTED,
  ["check", {
    required: ["operation", "user", "object", "expect"],
    optional: [],
  }],
]);

/** The columns that qualify a fact, and name nothing. */
const QUALIFIERS = ["effect", "all_operations", "until", "suspended"];

/** Every column of every shape. */
const KNOWN = new Set(SHAPES.values().flatMap(allOf));

const SYNONYMS = new Map([
  ["username", "user"],
  ["user_name", "user"],
  ["login", "user"],
  ["role", "domain"],
  ["group", "domain"],
  ["action", "operation"],
  ["permission", "operation"],
  ["resource", "object"],
]);

const FIRST_WORDS = [...KNOWN, ...SYNONYMS.keys()]
  .map((name) => name.split("_")[0]);
/**
 * A cell that starts with the first word of a column. Every cell of every row is
 * tested for being a header's, and this rules out most of them quickly.
 */
const COLUMN_START = new RegExp(
  `^\\s*(?:${FIRST_WORDS.join("|")})(?![^\\s_-])`,
  "i",
);

/** Columns that cannot bear on who gets in. */
const DESCRIPTIVE = anyOf(
  "(?:note|comment|remark|description)s?|desc|reason|ticket",
  "e_?mail(?:_address)?|(?:tele)?phone(?:_number)?",
  "(?:full|display|first|last|given|family)_?name|surname",
);

/** Words that often head a column. They are no password, so an error may show them. */
const COMMON = anyOf(
  "(?:is_|user_)?(?:id|name|active|enabled|disabled|status|type|level|effect)s?",
  "(?:is_|user_)?(?:role|group|team|department|tenant|owner)s?",
  "(?:expir|creat|updat)(?:e[sd]|y)(?:_at)?",
);

/** How the cells of a header are to be read. */
export interface Reading {
  /** The columns to ignore. */
  ignored: string[];
  /** Columns to read as others. */
  renamed: [from: string, to: string][];
  /** Whether `role` may stand for `domain`, and so on. */
  synonyms?: boolean;
}

/** What a header says about the rows under it. */
export interface Header {
  shape: Shape;
  /** Where in a row each of the shape's columns is; -1 if it is absent. */
  places: number[];
  /** The cells as column names; an unnamed column is empty. */
  names: string[];
}

/** Stands in a header's names for a column that is ignored. */
const IGNORED = "(ignored)";

/** Whether some kind of table has this column. */
export function isKnownColumn(cell: string): boolean {
  return cell.length < 20 && COLUMN_START.test(cell) && KNOWN.has(nameOf(cell));
}

/** Whether a cell could make its row pass as a header. */
export function isColumn(cell: string): boolean {
  return isKnownColumn(cell) && !QUALIFIERS.includes(nameOf(cell));
}

/** The header that the cells make, if they have all that some shape needs. */
export function headerOf(
  cells: string[],
  reading: Reading,
): Header | undefined {
  return fitsOf(cells, reading).find((header) =>
    missingIn(header).length === 0
  );
}

/** Why the cells are no header. It shows none of them: they may be data. */
export function whyNoHeader(cells: string[], reading: Reading): string {
  const [nearest] = fitsOf(cells, reading);
  const found = [...new Set(nearest.names)].filter((name) => KNOWN.has(name));
  const expected = [...SHAPES.values()]
    .map(({ required }) => required.join(","));
  const advice = found.length === 0
    ? `expected ${expected.join(" | ")}`
    : `recognised ${found.join(", ")}, but such a table also ` +
      `needs ${missingIn(nearest).join(", ")}`;
  return `${advice}; --column FROM=TO renames a column`;
}

/** Refuses a column that would be ignored without the user's word. */
export function requireKnownColumns(
  header: Header,
  cells: string[],
  reading: Reading,
): void {
  const { shape, names, places } = header;
  const place = unknownColumn(header);
  if (place === -1) return;
  // The column is known to a shape that fits better, but lacks another one.
  const [nearest] = fitsOf(cells, reading);
  if (unknownColumn(nearest) === -1) {
    throw invalid(`no header; ${whyNoHeader(cells, reading)}`);
  }
  const first = names.indexOf(names[place]);
  const isRepeated = places.includes(first);
  // A line that starts with `user` or `login` may be a row, with a password.
  const mayBePassword = shape === "user" && !isRepeated &&
    cells.filter(isColumn).length <= 1 && !COMMON.test(names[place]);
  const column = mayBePassword ? place + 1 : show(cells[place].slice(0, 100));
  if (!isRepeated) {
    throw invalid(
      `unknown column ${column}; if it has no bearing on access, pass over ` +
        "it with --ignore-column",
    );
  }
  if (nameOf(cells[first]) === nameOf(cells[place])) {
    throw invalid(`column ${column} is repeated`);
  }
  throw invalid(
    `columns ${show(cells[first])} and ${column} both mean ` +
      `${names[place]}; choose one with --ignore-column`,
  );
}

/** Whether a row under a header would pass as a header itself. */
export function couldBeHeader(
  cells: string[],
  under: Header,
  reading: Reading,
): boolean {
  if (!cells.some((cell) => mayNameColumn(cell, reading))) return false;
  const header = headerOf(cells, reading);
  if (!header || unknownColumn(header) !== -1) return false;
  // In a wider table, a row that only says `user` is a user of that name.
  const filled = cells.filter((cell) => cell !== "").length;
  return filled >= Math.min(2, widthOf(under));
}

function mayNameColumn(cell: string, { renamed, synonyms }: Reading): boolean {
  if (renamed.some(([from]) => nameOf(from) === nameOf(cell))) return true;
  if (!COLUMN_START.test(cell)) return false;
  return isColumn(cell) || (synonyms === true && SYNONYMS.has(nameOf(cell)));
}

/** The number of columns, without empty ones at the end. */
export function widthOf({ names }: Header): number {
  return names.findLastIndex((name) => name !== "") + 1;
}

/** The cells read as each shape, the best fit first. */
function fitsOf(cells: string[], reading: Reading): Header[] {
  const names = namesOf(cells, reading);
  const found = ({ places }: Header): number =>
    places.filter((place) => place !== -1).length;
  return [...SHAPES]
    .map(([shape, columns]) => ({
      shape,
      names,
      places: allOf(columns).map((column) => names.indexOf(column)),
    }))
    .sort((a, b) => found(b) - found(a));
}

/** The column that each cell names, after `--ignore-column` and `--column`. */
function namesOf(cells: string[], reading: Reading): string[] {
  const ignored = reading.ignored.map(nameOf);
  const renamed = new Map(
    reading.renamed.map(([from, to]) => [nameOf(from), nameOf(to)]),
  );
  const own = cells.map(nameOf)
    .map((name) =>
      ignored.includes(name) ? IGNORED : renamed.get(name) ?? name
    );
  return reading.synonyms ? withoutSynonyms(own) : own;
}

/** A synonym stands for its column only where the header lacks that column. */
function withoutSynonyms(own: string[]): string[] {
  const meant = own.map((name) => SYNONYMS.get(name) ?? name);
  // A right is on a type, so there a resource is one.
  const isRight = meant.includes("domain") ||
    (meant.includes("operation") && !meant.includes("user"));
  return own.map((name, at) => {
    const column = name === "resource" && isRight ? "type" : meant[at];
    return own.includes(column) ? name : column;
  });
}

function allOf({ required, optional }: Columns): string[] {
  return [...required, ...optional];
}

function missingIn({ shape, places }: Header): string[] {
  return SHAPES.get(shape)!.required.filter((_, at) => places[at] === -1);
}

/** The place of the first column that the shape has no use for, or -1. */
function unknownColumn({ names, places }: Header): number {
  return names.findIndex((name, place) =>
    name !== "" && name !== IGNORED && !places.includes(place) &&
    !DESCRIPTIVE.test(name)
  );
}

/** A cell as the name of a column: `Password Hash` is `password_hash`. */
function nameOf(cell: string): string {
  return cell.trim().toLowerCase().replace(/[\s-]+/g, "_");
}

/** Matches a whole text that one of the regular expressions does. */
function anyOf(...alternatives: string[]): RegExp {
  return new RegExp(`^(?:${alternatives.join("|")})$`);
}
