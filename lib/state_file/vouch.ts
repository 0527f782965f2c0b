/**
 * The quick way to validate a state file that is laid out as `auth` writes it. It
 * builds no tables, and checks each different value once. Whatever it does not
 * vouch for is left to parse.ts, which also says what is wrong.
 */
import { AuthError } from "../error.ts";
import { LineReader, type Read } from "./line_reader.ts";
import { compare, toJson } from "../text/strings.ts";
import type { AnyRow, TableName } from "../policy/model/facts.ts";
import {
  declaredIn,
  isNesting,
  perTable,
  TABLES,
} from "../policy/model/facts.ts";
import { findCycle } from "../policy/check/nesting.ts";
import type { Names } from "../policy/model/table.ts";
import { checkerFor } from "../policy/model/validate.ts";
import type { Extents } from "./layout.ts";
import { ABSENT, count, requireRowsFit, versionForAll } from "./layout.ts";
import { scanRow } from "./parse.ts";
import { encodeValue, nameIn } from "./row.ts";
import { Scanner } from "./scanner.ts";
import { isOptional } from "./version.ts";

/** A name that stands in the file as it is. */
// deno-lint-ignore no-control-regex
const PLAIN_NAME = /"[^"\\\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\uffff]*": /y;
/** The salt, the tag and the closing quote of a usual hash. */
const [SALT, TAIL] = [22, 22 + 1 + 43 + 1];

/** A value, and how many rows have it. */
interface Value {
  row: AnyRow;
  rows: number;
}

/** Where the tables are, if the file is sound and has just that layout. */
export function vouchFor(read: Read, size: number): Extents | undefined {
  try {
    return extentsOf(new LineReader(read), size);
  } catch (error) {
    if (error instanceof AuthError) return undefined;
    throw error;
  }
}

function extentsOf(lines: LineReader, size: number): Extents | undefined {
  const version = lines.take("{") &&
    [1, 2, 3].find((number) => lines.take(`"version": ${number},`));
  if (!version) return undefined;
  const extents = { ...perTable<Extents>(() => ABSENT), version };
  const declared = {
    user: new SortedNames(),
    domain: new SortedNames(),
    type: new SortedNames(),
  };
  /** A value may name what a later table declares. */
  const checksOfValues: (() => void)[] = [];
  let more = true;
  for (const [table, kind] of TABLES) {
    if (!more || !lines.take(`"${table}": {`)) {
      if (isOptional(table)) continue;
      return undefined;
    }
    const check = checkerFor(
      table,
      (entity, name) => declared[entity].has(name),
    );
    const entity = declaredIn(table);
    const names = entity && declared[entity];
    const parents = isNesting(kind) ? new Map<string, Names>() : undefined;
    const start = lines.position;
    const values = scan(lines, table, (name, row) => {
      check(name);
      names?.add(name);
      if (parents && (row as Names).size > 0) parents.set(name, row as Names);
    });
    if (!values || parents && findCycle(parents)) return undefined;
    checksOfValues.push(() =>
      values.forEach(({ row }) => check(undefined, row))
    );

    const extent = extents[table] = {
      ...ABSENT,
      start,
      end: values.size > 0 ? lines.position + 1 : start,
    };
    for (const { row, rows } of values.values()) {
      count(extent, table, row, rows);
    }
    requireRowsFit(table, extent.rows);
    if (versionForAll(extent) > version) return undefined;
    if (isOptional(table) && extent.rows === 0) return undefined;
    more = lines.take("},");
    if (!more && !lines.take("}")) return undefined;
  }
  if (more || !lines.take("}") || lines.position !== size) return undefined;
  for (const check of checksOfValues) check();
  return extents;
}

/** Visits the rows up to a table's closing brace, and gives their values. */
function scan(
  lines: LineReader,
  table: TableName,
  visit: (name: string, row: AnyRow) => void,
): Map<string, Value> | undefined {
  const values = new Map<string, Value>();
  const last = {
    name: "",
    json: "",
    isUsual: false,
    value: undefined as Value | undefined,
  };
  for (let more = lines.peek() !== -1 && lines.text[lines.at] !== "}"; more;) {
    const end = lines.peek();
    const { text, at } = lines;
    more = text[end - 1] === ",";
    PLAIN_NAME.lastIndex = at;
    const isPlain = PLAIN_NAME.test(text);
    const name = isPlain
      ? text.slice(at + 1, PLAIN_NAME.lastIndex - 3)
      : nameIn(text.slice(at, end)) ?? "";
    const start = isPlain ? PLAIN_NAME.lastIndex : at + toJson(name).length + 2;
    if (end < start || !isPlain && !text.startsWith(`${toJson(name)}: `, at)) {
      return undefined;
    }
    if (isPlain ? last.name >= name : compare(last.name, name) >= 0) {
      return undefined;
    }

    // Hashes that differ only in their random parts are alike to every rule.
    const stop = more ? end - 1 : end;
    const isUsual = table === "users" && stop - start > TAIL &&
      isUsualTail(text, stop - TAIL);
    const json = text.slice(start, isUsual ? stop - TAIL : stop);
    if (!last.value || json !== last.json || isUsual !== last.isUsual) {
      const key = isUsual ? `${json}\n` : json;
      last.value = values.get(key);
      if (!last.value) {
        const row = rowIn(text.slice(start, stop), table);
        if (row === undefined) return undefined;
        values.set(key, last.value = { row, rows: 0 });
      }
      last.json = json;
      last.isUsual = isUsual;
    }
    last.value.rows++;
    visit(last.name = name, last.value.row);
    lines.at = end + 1;
  }
  return values;
}

let isBase64: Uint8Array | undefined;

/** A table is several times quicker here than a regular expression. */
function isUsualTail(text: string, start: number): boolean {
  const table = isBase64 ??= Uint8Array.from(
    { length: 128 },
    (_, code) => +/[A-Za-z0-9+/]/.test(String.fromCharCode(code)),
  );
  let digits = 0;
  for (let at = start; at < start + TAIL; at++) {
    digits += table[text.charCodeAt(at)] ?? 0;
  }
  return digits === TAIL - 2 && text[start + SALT] === "$" &&
    text[start + TAIL - 1] === '"';
}

/** The row, if it would be written as just that JSON. */
function rowIn(json: string, table: TableName): AnyRow | undefined {
  const row = scanRow(new Scanner(json), TABLES.get(table)!);
  if (hasEmptyPart(row) && !declaredIn(table)) return undefined;
  return encodeValue(row) === json ? row : undefined;
}

function hasEmptyPart(row: AnyRow): boolean {
  return (row as Names | null)?.size === 0 ||
    row instanceof Map && [...row.values()].some(hasEmptyPart);
}

/** Names in order. They are found quickest if they are asked for in order. */
class SortedNames {
  readonly #names: string[] = [];
  #next = 0;
  #all: Set<string> | undefined;

  add(name: string): void {
    this.#names.push(name);
  }

  has(name: string): boolean {
    if (this.#names[this.#next] === name) return ++this.#next > 0;
    if (this.#all?.size !== this.#names.length) {
      this.#all = new Set(this.#names);
    }
    return this.#all.has(name);
  }
}
