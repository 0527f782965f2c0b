/** Changes laid over tables that stay as they are until a store commits. */
import type { AnyRow, Rows, TableName, Tables } from "./facts.ts";
import { KINDS, perTable, TABLES } from "./facts.ts";
import { Overlay } from "./overlay.ts";

/** A policy being changed. It owns its changed rows, and may edit them in place. */
export type Draft = { readonly [T in TableName]: Overlay<Rows[T]> };

/** A draft that has no changes yet. */
export function draftOf(tables: Tables): Draft {
  return perTable((table) => {
    const mayGetEnds = KINDS[TABLES.get(table)!].ends === true;
    return new Overlay<AnyRow>(tables[table], mayGetEnds);
  });
}

/** Takes over the changes of a draft that lies over this one. */
export function absorb(draft: Draft, over: Draft): Draft {
  for (const table of TABLES.keys()) {
    const rows: Overlay<AnyRow> = draft[table];
    for (const [name, row] of over[table].changes) rows.set(name, row);
  }
  return draft;
}
