/**
 * One row of a table, as a line of JSON. {@link decodeValue} is the only way
 * from text to a row, for a state file and for a database.
 */
import { AuthError } from "../error.ts";
import type { AnyRow } from "../policy/model/facts.ts";
import { isRules, type Names, type Rules } from "../policy/model/table.ts";
import { sorted, toJson } from "../text/strings.ts";
import { formatTime } from "../text/time.ts";

/** A list of members in JSON. A member that expires is paired with its end. */
type List = (string | [name: string, end: string])[];

const STRING_OR_COLON = /"(?:[^"\\]|\\.)*"|:/g;
/** V8 copies a slice of up to this length. A longer one keeps its whole text alive. */
const LONGEST_COPY = 12;

/** A row's line, without its separator. */
export function encodeRow(name: string, row: AnyRow): string {
  return `${toJson(name)}: ${encodeValue(row)}`;
}

/** A row as JSON. */
export function encodeValue(row: AnyRow): string {
  if (row === null || typeof row !== "object") return toJson(row);
  return isRules(row) ? encodeRules(row) : encodeNames(row);
}

function encodeRules(row: Rules): string {
  const lists = row instanceof Map ? row : new Map(row);
  const entries = sorted(lists.keys()).map((operation) =>
    encodeRow(operation, lists.get(operation))
  );
  return `{${entries.join(", ")}}`;
}

function encodeNames(row: Names): string {
  const members = sorted(row).map((name) => {
    const end = row.ends?.get(name);
    if (end === undefined) return toJson(name);
    return `[${toJson(name)}, "${formatTime(end)}"]`;
  });
  return `[${members.join(", ")}]`;
}

/** The name at the start of a line, unless the text ends within it. */
export function nameIn(line: string): string | undefined {
  const end = endOfName(line);
  return end === 0 ? undefined : decodeName(line, end);
}

/** The name of a line that {@link encodeRow} wrote, and its value as JSON. */
export function splitRow(line: string): [name: string, json: string] {
  const end = endOfName(line);
  return [decodeName(line, end), line.slice(end + ": ".length)];
}

/** The name between the quote that opens the line and the one before `end`. */
function decodeName(line: string, end: number): string {
  const text = line.slice(1, end - 1);
  if (text.length <= LONGEST_COPY && !text.includes("\\")) return text;
  // Parsing undoes the escapes, and makes a copy of a long name.
  return parse(line.slice(0, end));
}

/** The position after the quote that closes the name, or 0 if there is none. */
function endOfName(line: string): number {
  let quote = line.indexOf('"', 1);
  while (quote !== -1 && isEscaped(line, quote)) {
    quote = line.indexOf('"', quote + 1);
  }
  return quote + 1;
}

function isEscaped(text: string, position: number): boolean {
  let backslashes = 0;
  while (text[position - backslashes - 1] === "\\") backslashes++;
  return backslashes % 2 === 1;
}

/**
 * The reverse of {@link encodeValue}. The JSON may be spaced in any way, but
 * must have a row's shape: parse.ts checks that for text that is not trusted.
 */
export function decodeValue(json: string): AnyRow {
  if (json[0] === "[") return namesFrom(parse(json));
  if (json[0] !== "{") return parse(json);
  return json.includes("\\") ? decodeEscapedRules(json) : decodeRules(json);
}

function decodeRules(json: string): Rules {
  const lists = parse<Record<string, List>>(json);
  const rules = new Map<string, Names>();
  for (const operation of Object.keys(lists)) {
    rules.set(operation, namesFrom(lists[operation]!));
  }
  return rules;
}

/**
 * V8 15 can mistake an escaped key for another key, so an object with escapes is
 * parsed as a list of its keys and values.
 */
function decodeEscapedRules(json: string): Rules {
  const withCommas = json.slice(1, -1)
    .replace(STRING_OR_COLON, (token) => token === ":" ? "," : token);
  const items = parse<unknown[]>(`[${withCommas}]`);
  const rules = new Map<string, Names>();
  for (let at = 0; at < items.length; at += 2) {
    rules.set(items[at] as string, namesFrom(items[at + 1] as List));
  }
  return rules;
}

function namesFrom(list: List): Names {
  const names: Set<string> & { ends?: Map<string, number> } = new Set();
  for (const member of list) {
    if (typeof member === "string") {
      names.add(member);
    } else {
      const [name, end] = member;
      names.add(name);
      names.ends ??= new Map();
      names.ends.set(name, Date.parse(end));
    }
  }
  return names;
}

function parse<Value>(json: string): Value {
  try {
    return JSON.parse(json);
  } catch {
    // The parser's own message would quote the text, which may be a hash.
    throw damagedRow();
  }
}

/** The error for a row that is not as it was written. */
export function damagedRow(): AuthError {
  return new AuthError("state_damaged", "the state has a damaged row");
}
