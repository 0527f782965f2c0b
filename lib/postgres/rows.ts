/** Rows as the database stores them. */
import { AuthError } from "../error.ts";
import type { Draft } from "../policy/model/draft.ts";
import type { AnyRow, TableName, Tables } from "../policy/model/facts.ts";
import { TABLES } from "../policy/model/facts.ts";
import { decodeValue, encodeValue } from "../state_file/row.ts";
import { Memo } from "../collections/memo.ts";
import { toAscii, toJson } from "../text/strings.ts";
import type { Fields } from "./connection.ts";

/** A row's table, and its name and value as JSON. Without a value it is gone. */
export type StoredRow = [table: TableName, name: string, value: string | null];

/** The rows of a draft that differ from the tables under it. */
export function changedRows(tables: Tables, draft: Draft): StoredRow[] {
  const rows: StoredRow[] = [];
  const encode = (row: AnyRow | undefined): string | null =>
    row === undefined ? null : toAscii(encodeValue(row));
  for (const table of TABLES.keys()) {
    for (const [name, row] of draft[table].changes) {
      const value = encode(row);
      if (value !== encode(tables[table].get(name))) {
        rows.push([table, storedName(name), value]);
      }
    }
  }
  return rows;
}

/** Rows by table and name; `undefined` for one that is gone. */
export function decodeRows(
  rows: Iterable<Fields>,
): Map<TableName, Map<string, AnyRow | undefined>> {
  const tables = new Map(
    TABLES.keys().map((
      table,
    ) => [table, new Map<string, AnyRow | undefined>()]),
  );
  // Rows never change in place, so the many that are alike can be one.
  const lists = new Memo<string, AnyRow>(2 ** 26);
  const decode = (value: string): AnyRow =>
    value[0] === "["
      ? lists.get(value) ??
        lists.keep(value, decodeValue(value), 100 + value.length)
      : decodeValue(value);
  for (const [table, name, value] of rows) {
    try {
      tables.get(table as TableName)!.set(
        JSON.parse(name!),
        value === null ? undefined : decode(value!),
      );
    } catch {
      throw new AuthError("state_damaged", "the database has a damaged row");
    }
  }
  return tables;
}

/** As ASCII, any name fits any database's encoding, and U+0000 fits `text`. */
export function storedName(name: string): string {
  return toAscii(toJson(name));
}
