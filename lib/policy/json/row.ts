/** One row of a table, as a line of JSON. */
import { AuthError } from "../../error.ts";
import { sorted, toJson } from "../../text/strings.ts";
import { formatTime } from "../../text/time.ts";
import type { AnyRow } from "../facts.ts";
import { type Names, namesIn } from "../table.ts";

const QUOTED = /"(?:[^"\\]|\\.)*"/y;

/** A row's line, without its separator. */
export function encodeRow(name: string, row: AnyRow): string {
  return `${toJson(name)}: ${encodeValue(row)}`;
}

/** A row as JSON. */
export function encodeValue(row: AnyRow): string {
  if (row === null || typeof row !== "object") return toJson(row);
  if (!("get" in row)) {
    const member = (name: string): string => {
      const end = row.ends?.get(name);
      return end === undefined
        ? toJson(name)
        : `[${toJson(name)}, "${formatTime(end)}"]`;
    };
    return `[${sorted(row).map(member).join(", ")}]`;
  }
  const members = sorted(namesIn(row)).map((key) =>
    encodeRow(key, row.get(key)!)
  );
  return `{${members.join(", ")}}`;
}

/** The reverse of {@link encodeRow}, for a line that it wrote. */
export function decodeRow(line: string): [string, AnyRow] {
  try {
    QUOTED.lastIndex = 0;
    QUOTED.test(line);
    const name = JSON.parse(line.slice(0, QUOTED.lastIndex));
    return [name, decodeValue(JSON.parse(line.slice(QUOTED.lastIndex + 1)))];
  } catch {
    // Not the parser's own message, which would quote the line.
    throw new AuthError("state_damaged", "the state file has a damaged row");
  }
}

/** A row from its parsed JSON. */
export function decodeValue(value: unknown): AnyRow {
  if (value === null || typeof value !== "object") return value as AnyRow;
  if (Array.isArray(value)) return namesFrom(value);
  const rights = new Map<string, Names>();
  for (const [key, list] of Object.entries(value)) {
    rights.set(key, namesFrom(list));
  }
  return rights;
}

/** A row from its list, in which a name may stand together with its end. */
export function namesFrom(list: (string | [string, string])[]): Names {
  if (list.every((item) => typeof item === "string")) return new Set(list);
  const [names, ends] = [new Set<string>(), new Map<string, number>()];
  for (const item of list) {
    if (typeof item !== "string") ends.set(item[0], Date.parse(item[1]));
    names.add(typeof item === "string" ? item : item[0]);
  }
  return Object.assign(names, { ends });
}
