/** Reads a state file whole, trusting nothing about it. */
import { AuthError } from "../../error.ts";
import type { AnyRow, Maps, TableName } from "../../policy/facts.ts";
import { isNesting, KINDS, TABLES } from "../../policy/facts.ts";
import type { Names } from "../../policy/table.ts";
import { type Fault, findFault } from "../../policy/validate.ts";
import { decodeText } from "../../text/decode.ts";
import { toJson } from "../../text/strings.ts";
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
    const table = key as TableName;
    const kind = TABLES.get(table) ?? json.fail(`unknown table ${toJson(key)}`);
    return json.object((name, count) => {
      requireRowsFit(table, count);
      if (table === fault?.table && name === fault.name) {
        json.fail(`${toJson(name.slice(0, 100))} in ${table}: ${fault.cause}`);
      }
      return scanRow(json, KINDS[kind].path.length);
    });
  });
  for (const key of ["version", ...TABLES.keys()]) {
    if (!document.has(key)) json.fail(`"${key}" is missing`);
  }
  json.end();
  return Object.fromEntries(document) as unknown as Maps;
}

function scanRow(json: Scanner, depth: number): AnyRow {
  if (depth === 3) return json.object(() => json.names());
  if (depth === 2) return json.names();
  return json.take("null") ? null : json.string("a password hash or null");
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
