/** Reads a state file whole, trusting nothing about it. */
import { AuthError } from "../error.ts";
import {
  type AnyRow,
  type Maps,
  type Names,
  TABLE_NAMES,
  type TableName,
} from "../policy/tables.ts";
import { type Fault, findFault } from "../policy/validate.ts";
import { toJson } from "../text.ts";
import { decodeText } from "../unicode.ts";
import { FORMAT_VERSION, requireRowsFit } from "./layout.ts";
import { Scanner } from "./scanner.ts";

/** The policy in a state file, however the JSON is spaced or ordered. */
export function parseState(bytes: Uint8Array): Maps {
  const text = decode(bytes);
  if (!/\S/.test(text)) {
    throw new AuthError("state_damaged", "the file is empty");
  }
  requireKnownVersion(text);
  const tables = scan(text);
  const fault = findFault(tables);
  // Scanning again, up to the fault, finds its line.
  return fault ? scan(text, fault) : withoutEmptyRows(tables);
}

function decode(bytes: Uint8Array): string {
  try {
    return decodeText(bytes);
  } catch (error) {
    throw new AuthError("state_damaged", (error as Error).message);
  }
}

/** Comes first, since a newer format may have any shape. */
function requireKnownVersion(text: string): void {
  const version = Number(/"version"\s*:\s*(\d{1,9})/.exec(text)?.[1]);
  if (!(version > FORMAT_VERSION)) return;
  throw new AuthError(
    "state_too_new",
    `format version ${version} needs a newer auth; this one reads ` +
      `version ${FORMAT_VERSION}`,
  );
}

function scan(text: string, fault?: Fault): Maps {
  const json: Scanner = new Scanner(text);
  const document = json.object((key) => {
    if (key === "version") {
      if (json.number() !== FORMAT_VERSION) json.fail("unknown format version");
      return FORMAT_VERSION;
    }
    const table = TABLE_NAMES.find((table) => table === key) ??
      json.fail(`unknown table ${toJson(key)}`);
    return json.object((name, count) => {
      requireRowsFit(table, count);
      if (table === fault?.table && name === fault.name) {
        json.fail(`${toJson(name.slice(0, 100))} in ${table}: ${fault.cause}`);
      }
      return scanRow(json, table);
    });
  });
  for (const key of ["version", ...TABLE_NAMES]) {
    if (!document.has(key)) json.fail(`"${key}" is missing`);
  }
  json.end();
  return Object.fromEntries(document) as unknown as Maps;
}

function scanRow(json: Scanner, table: TableName): AnyRow {
  if (table === "access") return json.object(() => json.names());
  if (table !== "users") return json.names();
  return json.take("null") ? null : json.string("a password hash or null");
}

/** An edit may leave an empty list, which says the same as none. */
function withoutEmptyRows(tables: Maps): Maps {
  const prune = (rows: Map<string, { size: number }>): void => {
    for (const [name, row] of rows) if (row.size === 0) rows.delete(name);
  };
  const { memberships, objects, patterns, access } = tables;
  for (const rights of access.values()) prune(rights as Map<string, Names>);
  [memberships, objects, patterns, access].forEach(prune);
  return tables;
}
