/** Reads a state file whole, trusting nothing about it. */
import { AuthError } from "../error.ts";
import { decodeText } from "../text/decode.ts";
import { toJson } from "../text/strings.ts";
import { formatTime } from "../text/time.ts";
import type {
  AnyRow,
  FactKind,
  Maps,
  TableName,
} from "../policy/model/facts.ts";
import {
  declaredIn,
  KINDS,
  perTable,
  TABLES,
  versionOf,
} from "../policy/model/facts.ts";
import { type Fault, findFault } from "../policy/model/validate.ts";
import { requireRowsFit } from "./layout.ts";
import { decodeValue } from "./row.ts";
import { Scanner } from "./scanner.ts";
import { isOptional, NEWEST_VERSION, versionFor } from "./version.ts";

/** The policy in a state file, however the JSON is spaced or ordered. */
export function parseState(bytes: Uint8Array): Maps & { version: number } {
  const text = decode(bytes);
  if (!/\S/.test(text)) {
    throw new AuthError("state_damaged", "the file is empty");
  }
  const version = versionIn(text);
  const tables = scan(text, version);
  const fault = findFault(tables) ?? newerRowIn(tables, version);
  // Scanning again, up to the fault, finds its line.
  if (fault) scan(text, version, fault);
  for (const table of TABLES.keys()) {
    if (!declaredIn(table)) removeEmptyRows(tables[table]);
  }
  return { ...tables, version };
}

/** The first row that a file of this version may not have. */
function newerRowIn(tables: Maps, version: number): Fault | undefined {
  if (version === NEWEST_VERSION) return undefined;
  for (const table of TABLES.keys()) {
    for (const [name, row] of tables[table]) {
      const needed = versionFor(table, row);
      if (needed > version) {
        return { table, name, cause: `this row needs version ${needed}` };
      }
    }
  }
}

function decode(bytes: Uint8Array): string {
  try {
    return decodeText(bytes);
  } catch (error) {
    throw new AuthError("state_damaged", (error as Error).message);
  }
}

/** The version is looked for before all else, since a newer format may have any shape. */
function versionIn(text: string): number {
  const digits = /"version"\s*:\s*(\d{1,9})/.exec(text)?.[1];
  // A version that is missing or 0 is reported by the scan, with its line.
  const version = Math.max(1, Number(digits ?? 1));
  if (version <= NEWEST_VERSION) return version;
  throw new AuthError(
    "state_too_new",
    `format version ${version} needs a newer auth; this one reads ` +
      `up to version ${NEWEST_VERSION}`,
  );
}

/** Reads the tables. Given a fault, it stops there and reports it with its line. */
function scan(text: string, version: number, fault?: Fault): Maps {
  const json: Scanner = new Scanner(text);
  const document = json.object((key) => {
    if (key !== "version") return scanTable(json, key, version, fault);
    if (json.number() !== version) json.fail("unknown format version");
    return version;
  });
  if (!document.has("version")) json.fail('"version" is missing');
  const tables = perTable<Maps>((table) => {
    if (document.has(table)) return document.get(table);
    if (!isOptional(table)) json.fail(`"${table}" is missing`);
    return new Map();
  });
  json.end();
  return tables;
}

function scanTable(
  json: Scanner,
  key: string,
  version: number,
  fault: Fault | undefined,
): Map<string, AnyRow> {
  const table = key as TableName;
  const kind = TABLES.get(table);
  if (!kind) json.fail(`unknown table ${toJson(key)}`);
  if (versionOf(table) > version) {
    json.fail(`unknown table ${toJson(key)} in version ${version}`);
  }
  let rows = 0;
  return json.object((name) => {
    rows++;
    requireRowsFit(table, rows);
    if (table === fault?.table && name === fault.name) {
      json.fail(`${toJson(name.slice(0, 100))} in ${table}: ${fault.cause}`);
    }
    return scanRow(json, kind);
  });
}

/** Checks that a row of the table for a kind of fact comes next, and decodes it. */
export function scanRow(json: Scanner, kind: FactKind): AnyRow {
  const { path, ends: mayEnd = false } = KINDS[kind];
  const start = json.mark();
  if (path.length === 3) {
    json.object(() => checkList(json, mayEnd));
  } else if (path.length === 2) {
    checkList(json, mayEnd);
  } else if (kind === "user") {
    if (!json.take("null")) json.string("a password hash or null");
  } else if (!json.take("true")) {
    json.fail("expected true");
  }
  return decodeValue(json.textSince(start));
}

function checkList(json: Scanner, mayEnd: boolean): void {
  if (json.skipPlainList()) return;
  const names: string[] = [];
  let hasEnds = false;
  json.list(() => {
    const isPair = mayEnd && json.take("[");
    names.push(json.string("a name in quotes"));
    if (!isPair) return;
    checkEnd(json);
    hasEnds = true;
  });
  // A repeat is harmless, unless it could give one name two different ends.
  if (hasEnds && new Set(names).size < names.length) {
    json.fail("a name is repeated");
  }
}

/** Checks the rest of a pair: a time exactly as `auth` writes one, and the bracket. */
function checkEnd(json: Scanner): void {
  const end = json.take(",") ? json.string("a time") : "";
  const time = Date.parse(end);
  // A year with a sign is before 0 or after 9999.
  const isTime = /^\d/.test(end) && !Number.isNaN(time) &&
    formatTime(time) === end;
  if (isTime && json.take("]")) return;
  json.fail('expected a name and its end, as ["x", "2031-01-31T16:00:00Z"]');
}

/** An edit may leave an empty list, which says the same as none. */
function removeEmptyRows(rows: Map<string, AnyRow>): void {
  for (const [name, row] of rows) {
    if (row instanceof Map) removeEmptyRows(row);
    const isCollection = row instanceof Map || row instanceof Set;
    if (isCollection && row.size === 0) rows.delete(name);
  }
}
