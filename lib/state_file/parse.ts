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
import { isNesting, KINDS, TABLES } from "../policy/model/facts.ts";
import type { Names } from "../policy/model/table.ts";
import { type Fault, findFault } from "../policy/model/validate.ts";
import {
  FORMAT_VERSION,
  isNewer,
  needsVersion2,
  requireRowsFit,
} from "./layout.ts";
import { namesFrom } from "./row.ts";
import { Scanner } from "./scanner.ts";

/** The policy in a state file, however the JSON is spaced or ordered. */
export function parseState(bytes: Uint8Array): Maps & { version: number } {
  const text = decode(bytes);
  if (!/\S/.test(text)) {
    throw new AuthError("state_damaged", "the file is empty");
  }
  const version = versionIn(text);
  const tables = scan(text, version);
  const fault = findFault(tables) ??
    (version === 1 ? newerRowIn(tables) : undefined);
  // Scanning again, up to the fault, finds its line.
  if (fault) scan(text, version, fault);
  return { ...withoutEmptyRows(tables), version };
}

function newerRowIn(tables: Maps): Fault | undefined {
  for (const table of TABLES.keys()) {
    for (const [name, row] of tables[table]) {
      if (needsVersion2(table, row)) {
        return { table, name, cause: "this row needs version 2" };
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

/** Comes first, since a newer format may have any shape. */
function versionIn(text: string): number {
  const version = Number(/"version"\s*:\s*(\d{1,9})/.exec(text)?.[1]);
  if (!(version > FORMAT_VERSION)) {
    return version === FORMAT_VERSION ? version : 1;
  }
  throw new AuthError(
    "state_too_new",
    `format version ${version} needs a newer auth; this one reads ` +
      `up to version ${FORMAT_VERSION}`,
  );
}

function scan(text: string, version: number, fault?: Fault): Maps {
  const json: Scanner = new Scanner(text);
  const document = json.object((key) => {
    if (key === "version") {
      if (json.number() !== version) json.fail("unknown format version");
      return version;
    }
    const table = key as TableName;
    const kind = TABLES.get(table);
    if (!kind || version === 1 && isNewer(table)) {
      json.fail(`unknown table ${toJson(key)}${kind ? " in version 1" : ""}`);
    }
    let rows = 0;
    return json.object((name) => {
      requireRowsFit(table, ++rows);
      if (table === fault?.table && name === fault.name) {
        json.fail(`${toJson(name.slice(0, 100))} in ${table}: ${fault.cause}`);
      }
      return scanRow(json, kind);
    });
  });
  for (const key of ["version", ...TABLES.keys()] as const) {
    if (document.has(key)) continue;
    if (key === "version" || !isNewer(key)) json.fail(`"${key}" is missing`);
    document.set(key, new Map());
  }
  json.end();
  return Object.fromEntries(document) as unknown as Maps;
}

/** Reads one row of the table for a kind of fact. */
export function scanRow(json: Scanner, kind: FactKind): AnyRow {
  const { path, ends } = KINDS[kind];
  if (path.length === 3) return json.object(() => scanNames(json, ends));
  if (path.length === 2) return scanNames(json, ends);
  if (kind !== "user") return json.take("true") || json.fail("expected true");
  return json.take("null") ? null : json.string("a password hash or null");
}

function scanNames(json: Scanner, mayEnd: boolean = false): Names {
  const list = json.list((): string | [string, string] => {
    if (!mayEnd || !json.take("[")) return json.string("a name in quotes");
    const name = json.string("a name in quotes");
    const end = json.take(",") ? json.string("a time") : "";
    const time = Date.parse(end);
    if (
      /^\d/.test(end) && !Number.isNaN(time) && formatTime(time) === end &&
      json.take("]")
    ) {
      return [name, end];
    }
    json.fail('expected a name and its end, as ["x", "2031-01-31T16:00:00Z"]');
  });
  const names = namesFrom(list);
  if (names.ends && names.size < list.length) json.fail("a name is repeated");
  return names;
}

/** An edit may leave an empty list, which says the same as none. */
function withoutEmptyRows(tables: Maps): Maps {
  const prune = (rows: Map<string, AnyRow>): void => {
    for (const [name, row] of rows) {
      if (row instanceof Map) prune(row);
      if ((row as Names | null)?.size === 0) rows.delete(name);
    }
  };
  for (const [table, kind] of TABLES) {
    if (!isNesting(kind)) prune(tables[table]);
  }
  return tables;
}
