/** Rows as the database stores them: a name and a value, each as ASCII JSON. */
import { Memo } from "../../collections/memo.ts";
import { AuthError } from "../../error.ts";
import type { Draft } from "../../policy/model/draft.ts";
import type { AnyRow, TableName, Tables } from "../../policy/model/facts.ts";
import { TABLES } from "../../policy/model/facts.ts";
import { decodeValue, encodeValue } from "../../state_file/row.ts";
import { versionFor } from "../../state_file/version.ts";
import { toAscii, toJson } from "../../text/strings.ts";
import type { Fields } from "../connection/connection.ts";

/** A row's table, name and value. A null value says that the row was deleted. */
export type StoredRow = [table: TableName, name: string, value: string | null];

/** What a commit does to `policy_data`. */
export interface RowChanges {
  rows: StoredRow[];
  /** By how many the rows that need schema version 2 grow, or shrink. */
  newerRowsAdded: number;
}

/** A row as the policy holds it, which is `undefined` if it was deleted. */
export interface DecodedRow {
  table: TableName;
  name: string;
  row: AnyRow | undefined;
}

/** Schema version 1 holds what this version of the state file's format does. */
const FORMAT_OF_SCHEMA_1 = 2;

/** The rows of a draft that differ from the tables under it. */
export function changedRows(tables: Tables, draft: Draft): RowChanges {
  const rows: StoredRow[] = [];
  let newerRowsAdded = 0;
  for (const table of TABLES.keys()) {
    for (const [name, after] of draft[table].changes) {
      const before = tables[table].get(name);
      const value = storedValue(after);
      if (value === storedValue(before)) continue;
      rows.push([table, storedName(name), value]);
      if (isNewerRow(table, before)) newerRowsAdded--;
      if (isNewerRow(table, after)) newerRowsAdded++;
    }
  }
  return { rows, newerRowsAdded };
}

/** Whether the row needs schema version 2. */
export function isNewerRow(table: TableName, row: AnyRow | undefined): boolean {
  return row !== undefined && versionFor(table, row) > FORMAT_OF_SCHEMA_1;
}

/** As ASCII, any name fits any database's encoding, and U+0000 fits `text`. */
export function storedName(name: string): string {
  return toAscii(toJson(name));
}

function storedValue(row: AnyRow | undefined): string | null {
  return row === undefined ? null : toAscii(encodeValue(row));
}

/** Decodes rows. Equal lists share one object, since rows never change in place. */
export class RowDecoder {
  readonly #lists = new Memo<string, AnyRow>(2 ** 26);

  decode(fields: Fields): DecodedRow {
    const [table, name, value] = fields as StoredRow;
    if (!TABLES.has(table)) throw damagedRow();
    try {
      const row = value === null ? undefined : this.#decodeValue(value);
      return { table, name: JSON.parse(name), row };
    } catch {
      throw damagedRow();
    }
  }

  #decodeValue(value: string): AnyRow {
    if (!value.startsWith("[")) return decodeValue(value);
    return this.#lists.get(value) ??
      this.#lists.keep(value, decodeValue(value), 100 + value.length);
  }
}

function damagedRow(): AuthError {
  return new AuthError("state_damaged", "the database has a damaged row");
}
