/**
 * The quick way to validate a state file that is laid out as `auth` writes it. It
 * builds no tables, and checks each different value once. Whatever it does not
 * vouch for is left to parse.ts, which also says what is wrong.
 */
import { AuthError } from "../../error.ts";
import { compare, toJson } from "../../text/strings.ts";
import type { AnyRow, FactKind, TableName } from "../facts.ts";
import { isNesting, perTable, TABLES } from "../facts.ts";
import { findCycle } from "../nesting.ts";
import type { Names } from "../table.ts";
import { checkerFor } from "../validate.ts";
import type { Extent, Extents } from "./layout.ts";
import { ABSENT, count, isNewer, requireRowsFit } from "./layout.ts";
import { scanRow } from "./parse.ts";
import { encodeValue, nameIn } from "./row.ts";
import { Scanner } from "./scanner.ts";

/** A usual hash, up to the end of its costs. The rest has no bearing on any rule. */
const USUAL_HASH =
  /"\$argon2id\$v=19\$m=\d+,t=\d+,p=\d+\$(?=[A-Za-z0-9+/]{22}\$[A-Za-z0-9+/]{43}",?\n)/y;
/** A name that stands in the file as it is. */
// deno-lint-ignore no-control-regex
const PLAIN_NAME = /"[^"\\\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\uffff]*": /y;

interface Scanned {
  /** In order. */
  names: string[];
  /** Each different value, with how many rows have it. */
  values: Map<string, { row: AnyRow; rows: number }>;
  /** The nestings, if the table has such. */
  parents: Map<string, Names>;
}

/** Where the tables are, if the file is sound and has just that layout. */
export function vouchFor(bytes: Uint8Array): Extents | undefined {
  try {
    return extentsOf(
      new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes),
      bytes.length,
    );
  } catch (error) {
    if (error instanceof AuthError || error instanceof TypeError) {
      return undefined;
    }
    throw error;
  }
}

function extentsOf(text: string, size: number): Extents | undefined {
  const version = Number(
    /^\{\n"version": ([12]),/.exec(text.slice(0, 20))?.[1],
  );
  const scanned = new Map<TableName, Scanned>();
  let [at, byte] = [14, 14];
  const skipTo = (next: number): number => {
    byte += size === text.length
      ? next - at
      : new TextEncoder().encode(text.slice(at, next)).length;
    at = next;
    return byte;
  };
  const extents = perTable<Extents>((table): Extent | undefined => {
    const head = `,\n"${table}": {\n`;
    if (!version || !text.startsWith(head, at)) {
      return isNewer(table) ? ABSENT : undefined;
    }
    const start = skipTo(at + head.length);
    const rows = scan(text, at, TABLES.get(table)!);
    if (!rows || rows.names.length === 0 && isNewer(table)) return undefined;
    scanned.set(table, rows);
    const end = skipTo(rows.end);
    const extent = {
      ...ABSENT,
      start,
      end: rows.names.length > 0 ? end : start,
    };
    for (const value of rows.values.values()) {
      count(extent, table, value.row, value.rows);
    }
    requireRowsFit(table, extent.rows);
    return version === 1 && extent.newer > 0 ? undefined : extent;
  });
  if (
    Object.values(extents).includes(undefined!) || text.slice(at) !== "\n}\n"
  ) return undefined;

  const finders = new Map(
    [...scanned].map(([table, { names }]) => [table, finderOf(names)]),
  );
  for (const [table, { names, values, parents }] of scanned) {
    const check = checkerFor(
      table,
      (entity, name) => finders.get(`${entity}s`)!(name),
    );
    for (const name of names) check(name);
    for (const { row } of values.values()) check(undefined, row);
    if (findCycle(parents)) return undefined;
  }
  return { ...extents, version };
}

/** The rows from a position on, and the position after the closing brace. */
function scan(
  text: string,
  at: number,
  kind: FactKind,
): Scanned & { end: number } | undefined {
  const [names, values, parents]: [
    string[],
    Scanned["values"],
    Scanned["parents"],
  ] = [[], new Map(), new Map()];
  const nests = isNesting(kind);
  let [last, lastKey, value] = ["", "", { row: null as AnyRow, rows: 0 }];
  for (let more = text[at] !== "}"; more;) {
    const end = text.indexOf("\n", at);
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
    if (isPlain ? last >= name : compare(last, name) >= 0) return undefined;
    names.push(last = name);

    USUAL_HASH.lastIndex = start;
    const stop = more ? end - 1 : end;
    const key = text.slice(
      start,
      kind === "user" && USUAL_HASH.test(text) ? USUAL_HASH.lastIndex : stop,
    );
    if (key !== lastKey || value.rows === 0) {
      const known = values.get(key);
      const row = known ? known.row : rowIn(text.slice(start, stop), kind);
      if (row === undefined) return undefined;
      values.set(lastKey = key, value = known ?? { row, rows: 0 });
    }
    value.rows++;
    if (nests && key !== "[]") parents.set(name, value.row as Names);
    at = end + 1;
  }
  return text[at] === "}" ? { names, values, parents, end: at + 1 } : undefined;
}

/** The row, if it would be written as just that JSON. */
function rowIn(json: string, kind: FactKind): AnyRow | undefined {
  const row = scanRow(new Scanner(json), kind);
  const isEmpty = (row: AnyRow): boolean =>
    (row as Names | null)?.size === 0 ||
    row instanceof Map && row.values().some(isEmpty);
  return encodeValue(row) === json && (isNesting(kind) || !isEmpty(row))
    ? row
    : undefined;
}

/** Looks up sorted names. It is quickest if they are asked for in order. */
function finderOf(names: string[]): (name: string) => boolean {
  let next = 0;
  let all: Set<string> | undefined;
  return (name) =>
    names[next] === name ? ++next > 0 : (all ??= new Set(names)).has(name);
}
