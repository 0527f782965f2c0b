/** One row of a table, as a line of JSON. */
import { AuthError } from "../error.ts";
import { sorted, toJson } from "../text/strings.ts";
import { formatTime } from "../text/time.ts";
import type { AnyRow } from "../policy/model/facts.ts";
import { ALL, type Names, type Rules } from "../policy/model/table.ts";

const QUOTED = /^"(?:[^"\\]|\\.)*"/;
const STRING_OR_COLON = /"(?:[^"\\]|\\.)*"|:/g;
/** A row of rights that is longer than this is searched, and not parsed. */
const LONG_ROW = 1024;

/** A row's line, without its separator. */
export function encodeRow(name: string, row: AnyRow): string {
  return `${toJson(name)}: ${encodeValue(row)}`;
}

/** A row as JSON. */
export function encodeValue(row: AnyRow): string {
  if (row === null || typeof row !== "object") return toJson(row);
  if ("get" in row) {
    const rights = row instanceof Map ? row : new Map(row);
    return `{${
      sorted(rights.keys()).map((key) => encodeRow(key, rights.get(key))).join(
        ", ",
      )
    }}`;
  }
  const member = (name: string): string => {
    const end = row.ends?.get(name);
    return end === undefined
      ? toJson(name)
      : `[${toJson(name)}, "${formatTime(end)}"]`;
  };
  return `[${sorted(row).map(member).join(", ")}]`;
}

/** The name at the start of a line, unless the text ends within it. */
export function nameIn(line: string): string | undefined {
  const plain = line.slice(1, line.indexOf('"', 1) + 1);
  if (!plain.includes("\\")) {
    return plain === "" ? undefined : plain.slice(0, -1);
  }
  const [quoted] = QUOTED.exec(line) ?? [];
  return quoted && parse(quoted) as string;
}

/** The reverse of {@link encodeRow}, for a line that it wrote. */
export function decodeRow(line: string): [string, AnyRow] {
  const [quoted = ""] = QUOTED.exec(line) ?? [];
  return [parse(quoted) as string, decodeValue(line.slice(quoted.length + 2))];
}

/** The reverse of {@link encodeValue}. */
export function decodeValue(json: string): AnyRow {
  if (json[0] !== "{") {
    const value = parse(json);
    return Array.isArray(value) ? namesFrom(value) : value as AnyRow;
  }
  const rights = new Map<string, Names>();
  if (json.includes("\\")) {
    // V8 15 can give an object's escaped key as another, so it gets a list.
    const flat = json.slice(1, -1).replace(
      STRING_OR_COLON,
      (text) => text === ":" ? "," : text,
    );
    const items = parse(`[${flat}]`) as (string & string[])[];
    for (let at = 0; at < items.length; at += 2) {
      rights.set(items[at]!, namesFrom(items[at + 1]!));
    }
  } else {
    const lists = parse(json) as Record<string, string[]>;
    for (const key of Object.keys(lists)) {
      rights.set(key, namesFrom(lists[key]!));
    }
  }
  return rights;
}

/** The same, but a long row of rights is parsed only as far as it is asked for. */
export function decodeLazily(json: string): AnyRow {
  return json.length > LONG_ROW && json[0] === "{"
    ? new LongRules(json)
    : decodeValue(json);
}

/** A row from its list, in which a name may stand together with its end. */
export function namesFrom(list: (string | [string, string])[]): Names {
  const names: Set<string> & { ends?: Map<string, number> } = new Set();
  for (const item of list) {
    if (typeof item !== "string") {
      (names.ends ??= new Map()).set(item[0], Date.parse(item[1]));
    }
    names.add(typeof item === "string" ? item : item[0]);
  }
  return names;
}

/** The error for a row that is not as it was written. */
export function damagedRow(): AuthError {
  return new AuthError("state_damaged", "the state has a damaged row");
}

function parse(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    // Not the parser's own message, which would quote the text.
    throw damagedRow();
  }
}

/** What an operation that has no list is remembered as. */
const NO_LIST = null;

class LongRules implements Rules {
  readonly #json: string;
  readonly #found = new Map<string, Names | typeof NO_LIST>();
  #whole: Rules | undefined;

  constructor(json: string) {
    this.#json = json;
  }

  get(operation: string): Names | undefined {
    const found = this.#found.get(operation);
    if (found !== undefined) return found ?? undefined;
    // Searches must not go on for ever, nor their results pile up.
    const isSought = !this.#whole && this.#found.size < 64 &&
      typeof operation === "string" &&
      operation.length < 200 && !",:]".includes(operation[0] ?? "a");
    if (!isSought) return this.#parsed().get(operation);
    const names = this.#search(operation);
    this.#found.set(operation, names ?? NO_LIST);
    return names;
  }

  [Symbol.iterator](): Iterator<[string, Names]> {
    return this.#parsed()[Symbol.iterator]();
  }

  /**
   * A quote after a space is no part of a name. It could close one only if a
   * comma, a colon or a bracket came next, and no such operation is sought.
   */
  #search(operation: string): Names | undefined {
    const [json, key] = [this.#json, `${toJson(operation)}: [`];
    const at = json.startsWith(key, 1)
      ? 1
      : operation === ALL
      ? 0
      : json.indexOf(` ${key}`) + 1;
    if (at === 0) return undefined;
    const start = at + key.length - 1;
    try {
      return namesFrom(
        JSON.parse(json.slice(start, json.indexOf('"]', start) + 2)),
      );
    } catch {
      // That bracket was in a name, or closed an end.
      return this.#parsed().get(operation);
    }
  }

  #parsed(): Rules {
    return this.#whole ??= decodeValue(this.#json) as Rules;
  }
}
