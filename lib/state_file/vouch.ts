/**
 * To vouch for a state file is to promise that it is valid, and laid out byte for
 * byte as `auth` writes it. Readers may then bisect it and trust its rows, and
 * the index passes the promise on to later readers.
 *
 * This is the quick way to validate such a file: it builds no tables, and checks
 * each different value once. Any other file is left to parse.ts, which also says
 * what is wrong with it.
 */
import { AuthError } from "../error.ts";
import { findCycle } from "../policy/model/cycles.ts";
import type { AnyRow, TableName } from "../policy/model/facts.ts";
import {
  declaredIn,
  isNesting,
  perTable,
  TABLES,
} from "../policy/model/facts.ts";
import type { Names } from "../policy/model/table.ts";
import { checkerFor } from "../policy/model/validate.ts";
import { compare, toJson } from "../text/strings.ts";
import type { Extent, Extents } from "./layout.ts";
import { ABSENT, count, requireRowsFit, versionForAll } from "./layout.ts";
import { LineReader, type Read } from "./line_reader.ts";
import { scanRow } from "./parse.ts";
import { encodeValue, nameIn } from "./row.ts";
import { Scanner } from "./scanner.ts";
import { isOptional, NEWEST_VERSION } from "./version.ts";

/** A name without escapes or surrogates, and the colon after it. */
// deno-lint-ignore no-control-regex
const PLAIN_NAME = /"[^"\\\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\uffff]*": /y;
/** A hash that `auth` made ends with its salt, a `$`, its tag and the closing quote. */
const SALT_LENGTH = 22;
const RANDOM_PARTS_LENGTH = SALT_LENGTH + 1 + 43 + 1;

const BASE64_DIGITS =
  "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
/** 1 at the code of each Base64 digit. On random digits it beats a regular expression. */
const IS_BASE64 = new Uint8Array(128);
for (const digit of BASE64_DIGITS) IS_BASE64[digit.charCodeAt(0)] = 1;

/** A value, and how many rows have it. */
interface Value {
  row: AnyRow;
  rows: number;
}

/** Where the tables are, if the file can be vouched for. */
export function vouchFor(read: Read, size: number): Extents | undefined {
  try {
    return new Inspection(new LineReader(read, size)).file(size);
  } catch (error) {
    if (error instanceof AuthError) return undefined;
    throw error;
  }
}

/** Gives up on the file unless the condition holds. */
function expect(condition: boolean): void {
  if (condition) return;
  throw new AuthError("state_damaged", "the state is not as auth writes it");
}

/** One pass through a file. It throws at the first thing that is amiss. */
class Inspection {
  readonly #lines: LineReader;
  readonly #declared = {
    user: new SortedNames(),
    domain: new SortedNames(),
    type: new SortedNames(),
  };
  /** These run last, since a value may name what a later table declares. */
  readonly #checksOfValues: (() => void)[] = [];

  constructor(lines: LineReader) {
    this.#lines = lines;
  }

  file(size: number): Extents {
    const lines = this.#lines;
    expect(lines.take("{"));
    const version = this.#version();
    const extents = { ...perTable<Extents>(() => ABSENT), version };
    let hasMoreTables = true;
    for (const table of TABLES.keys()) {
      const isNext = hasMoreTables && lines.take(`"${table}": {`);
      if (!isNext) {
        expect(isOptional(table));
        continue;
      }
      const extent = this.#table(table);
      expect(versionForAll(extent) <= version);
      expect(extent.rows > 0 || !isOptional(table));
      extents[table] = extent;
      hasMoreTables = lines.take("},");
      if (!hasMoreTables) expect(lines.take("}"));
    }
    expect(!hasMoreTables && lines.take("}") && lines.position === size);
    for (const check of this.#checksOfValues) check();
    return extents;
  }

  #version(): number {
    let version = 1;
    while (!this.#lines.take(`"version": ${version},`)) {
      version++;
      expect(version <= NEWEST_VERSION);
    }
    return version;
  }

  /** Goes through the rows of a table, up to its closing brace. */
  #table(table: TableName): Extent {
    const { checkRowName, checkValue } = checkerFor(
      table,
      (entity, name) => this.#declared[entity].has(name),
    );
    const entity = declaredIn(table);
    const declared = entity && this.#declared[entity];
    const nests = isNesting(TABLES.get(table)!);
    const parents = new Map<string, Names>();

    const start = this.#lines.position;
    const values = visitRows(this.#lines, table, (name, row) => {
      checkRowName(name);
      declared?.add(name);
      if (nests && (row as Names).size > 0) parents.set(name, row as Names);
    });
    expect(findCycle(parents) === undefined);
    this.#checksOfValues.push(() => {
      for (const { row } of values) checkValue(row);
    });

    const end = values.length > 0 ? this.#lines.position + "}".length : start;
    const extent = { ...ABSENT, start, end };
    for (const { row, rows } of values) count(extent, table, row, rows);
    requireRowsFit(table, extent.rows);
    return extent;
  }
}

/** Visits the rows of a table, which must be in order. Gives their different values. */
function visitRows(
  lines: LineReader,
  table: TableName,
  visit: (name: string, row: AnyRow) => void,
): Value[] {
  const values = new Values(table);
  let previous = "";
  let hasMoreRows = lines.peek() !== -1 && lines.text[lines.at] !== "}";
  while (hasMoreRows) {
    const lineEnd = lines.peek();
    expect(lineEnd !== -1);
    const { text, at } = lines;
    hasMoreRows = text[lineEnd - 1] === ",";

    let name: string;
    let valueStart: number;
    PLAIN_NAME.lastIndex = at;
    if (PLAIN_NAME.test(text)) {
      valueStart = PLAIN_NAME.lastIndex;
      name = text.slice(at + 1, valueStart - '": '.length);
      // For such a name, the built-in order is that of code points.
      expect(previous < name);
    } else {
      name = nameIn(text.slice(at, lineEnd)) ?? "";
      const key = `${toJson(name)}: `;
      valueStart = at + key.length;
      expect(text.startsWith(key, at) && compare(previous, name) < 0);
    }

    const valueEnd = hasMoreRows ? lineEnd - 1 : lineEnd;
    visit(name, values.add(text, valueStart, valueEnd));
    previous = name;
    lines.at = lineEnd + 1;
  }
  return values.all();
}

/** The different values of one table. Each is decoded once. */
class Values {
  readonly #table: TableName;
  readonly #byKey = new Map<string, Value>();
  /** Neighbours are often alike, and a comparison is quicker than a look-up. */
  #last: { key: string; value: Value } | undefined;

  constructor(table: TableName) {
    this.#table = table;
  }

  /** Counts the value between two positions of the text, and gives its row. */
  add(text: string, start: number, end: number): AnyRow {
    const key = this.#keyOf(text, start, end);
    if (this.#last?.key !== key) {
      let value = this.#byKey.get(key);
      if (!value) {
        value = { row: this.#decode(text.slice(start, end)), rows: 0 };
        this.#byKey.set(key, value);
      }
      this.#last = { key, value };
    }
    this.#last.value.rows++;
    return this.#last.value.row;
  }

  all(): Value[] {
    return [...this.#byKey.values()];
  }

  /**
   * What tells a value from the others. Hashes that differ only in their random
   * parts are alike to every rule, so their key stops before those. Such a
   * shortened key starts with ": " and a whole value's key with a space, so the two
   * are never equal.
   */
  #keyOf(text: string, start: number, end: number): string {
    const partsStart = end - RANDOM_PARTS_LENGTH;
    const isUsualHash = this.#table === "users" && partsStart > start &&
      hasRandomParts(text, partsStart);
    return isUsualHash
      ? text.slice(start - ": ".length, partsStart)
      : text.slice(start - " ".length, end);
  }

  /** The row, which must be one that `auth` would write as just this JSON. */
  #decode(json: string): AnyRow {
    const row = scanRow(new Scanner(json), TABLES.get(this.#table)!);
    expect(encodeValue(row) === json);
    expect(!hasEmptyPart(row) || declaredIn(this.#table) !== undefined);
    return row;
  }
}

function hasRandomParts(text: string, start: number): boolean {
  const end = start + RANDOM_PARTS_LENGTH;
  let digits = 0;
  for (let at = start; at < end; at++) {
    digits += IS_BASE64[text.charCodeAt(at)] ?? 0;
  }
  return digits === RANDOM_PARTS_LENGTH - 2 &&
    text[start + SALT_LENGTH] === "$" && text[end - 1] === '"';
}

function hasEmptyPart(row: AnyRow): boolean {
  if (row instanceof Set) return row.size === 0;
  if (!(row instanceof Map)) return false;
  return row.size === 0 || row.values().some(hasEmptyPart);
}

/** Names in order. They are found quickest if they are asked for in that order. */
class SortedNames {
  readonly #names: string[] = [];
  #next = 0;
  #all: Set<string> | undefined;

  add(name: string): void {
    this.#names.push(name);
  }

  has(name: string): boolean {
    if (this.#names[this.#next] === name) {
      this.#next++;
      return true;
    }
    if (this.#all?.size !== this.#names.length) {
      this.#all = new Set(this.#names);
    }
    return this.#all.has(name);
  }
}
