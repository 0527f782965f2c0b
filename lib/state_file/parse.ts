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
import { declaredIn, KINDS, TABLES, versionOf } from "../policy/model/facts.ts";
import type { Names } from "../policy/model/table.ts";
import { type Fault, findFault } from "../policy/model/validate.ts";
import { requireRowsFit } from "./layout.ts";
import { namesFrom } from "./row.ts";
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
  return { ...withoutEmptyRows(tables), version };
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

/** Comes first, since a newer format may have any shape. */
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

function scan(text: string, version: number, fault?: Fault): Maps {
  const json: Scanner = new Scanner(text);
  const document = json.object((key) => {
    if (key === "version") {
      if (json.number() !== version) json.fail("unknown format version");
      return version;
    }
    const table = key as TableName;
    const kind = TABLES.get(table);
    if (!kind) json.fail(`unknown table ${toJson(key)}`);
    if (versionOf(table) > version) {
      json.fail(`unknown table ${toJson(key)} in version ${version}`);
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
    if (key === "version" || !isOptional(key)) json.fail(`"${key}" is missing`);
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
  for (const table of TABLES.keys()) {
    if (!declaredIn(table)) prune(tables[table]);
  }
  return tables;
}
