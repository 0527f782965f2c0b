/**
 * Loads a whole policy in pieces, so that no rate of writes can outrun it. A piece
 * is a range of the pages of `policy_data`, and comes with the next commits from
 * the log. A row that no commit touches stays on its page, and the log has the
 * last value of any other. So the copy is exact once the last page is read and
 * the log is replayed up to that moment.
 */
import { emptyTables, MemoryTables } from "../../store/memory/memory_tables.ts";
import type { Fields } from "../connection/connection.ts";
import type { Database } from "../schema/database.ts";
import type { Head, Position } from "../schema/head.ts";
import {
  chainFrom,
  decodeEntry,
  rowsIn,
  selectLogAfter,
} from "../schema/log.ts";
import { RowDecoder } from "../schema/rows.ts";
import type { Schema } from "../schema/schema.ts";

/** A policy as it was at one commit. */
export interface Loaded {
  tables: MemoryTables;
  position: Position;
  dataFile: Head["dataFile"];
  /** A moment on the monotonic clock at which that commit was the latest. */
  at: number;
}

/** 2 MB with the usual page size. The event loop gets a turn after each piece. */
const PIECE_PAGES = 256;

/** Gives nothing if the table was replaced meanwhile, or the log has a gap. */
export async function load(database: Database): Promise<Loaded | undefined> {
  const { schema } = database;
  const tables = emptyTables();
  const decoder = new RowDecoder();
  const apply = (rows: Fields[]): void => {
    for (const fields of rows) {
      const { table, name, row } = decoder.decode(fields);
      tables[table].set(name, row);
    }
  };

  database.distrustStorage();
  let at = performance.now();
  const { head: first, results: [size] } = await database.readAtOnce([
    selectPageCount(schema),
  ]);
  const pageCount = Number(size![0]?.[0] ?? 0);
  let position: Position = first;
  let latest: Position = first;
  for (
    let page = 0;
    page < pageCount || position.token !== latest.token;
    page += PIECE_PAGES
  ) {
    const selects = [selectLogAfter(schema, position.revision)];
    if (page < pageCount) {
      selects.push(selectPages(schema, page, page + PIECE_PAGES));
    }
    at = performance.now();
    const { head, results: [log, rows = []] } = await database.readAtOnce(
      selects,
    );
    const chain = chainFrom(position, head, log!.map(decodeEntry));
    const hasGap = chain.length === 0 && position.token !== head.token;
    if (hasGap || head.dataFile !== first.dataFile) return undefined;
    apply(rowsIn(chain));
    apply(rows);
    position = chain.at(-1) ?? position;
    latest = head;
  }
  return {
    tables: new MemoryTables(tables),
    position,
    dataFile: first.dataFile,
    at,
  };
}

/** Selects no row if the table is empty. */
function selectPageCount(schema: Schema): string {
  return `SELECT (pg_relation_size(tableoid) / current_setting('block_size')::int)::text
    FROM ${schema.data} ORDER BY kind LIMIT 1`;
}

function selectPages(schema: Schema, start: number, end: number): string {
  return `SELECT kind, name, value FROM ${schema.data}
    WHERE ctid >= '(${start},0)' AND ctid < '(${end},0)'`;
}
