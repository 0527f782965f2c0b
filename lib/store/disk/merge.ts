/** A table of the old file with changed rows in it, for the new one. */
import type { AnyRow, TableName } from "../../policy/model/facts.ts";
import type { Content, Span } from "../../state_file/layout.ts";
import { count, SEPARATOR, versionForAll } from "../../state_file/layout.ts";
import { decodeRow, encodeRow, nameIn } from "../../state_file/row.ts";
import { compare, sorted } from "../../text/strings.ts";
import type { State } from "./state.ts";

/** A table's new content, and one row that differs, if any does. */
export type Merged = Content & { differs: string | undefined };

/** Blocks with a change are written anew. The others are spans to copy. */
export function merge(
  state: State,
  table: TableName,
  changes: ReadonlyMap<string, AnyRow | undefined>,
): Merged {
  const { blocks } = state.tables[table];
  const merged = {
    ...state.extents[table],
    differs: undefined as string | undefined,
  };
  const parts: (string | Span)[] = [];
  let copied = 0;
  const copyUpTo = (block: number): void => {
    const [start, end] = [blocks.start(copied), blocks.start(block)];
    if (start < end) parts.push({ start, end: end - SEPARATOR.length });
  };
  for (
    const [block, names] of Map.groupBy(
      sorted(changes.keys()),
      (name) => blocks.find(name),
    )
  ) {
    copyUpTo(block);
    copied = block + 1;
    const lines = blocks.lines(block);
    let at = 0;
    for (const name of names) {
      let order = 1;
      while (
        at < lines.length && (order = compare(nameIn(lines[at]!)!, name)) < 0
      ) parts.push(lines[at++]!);
      const before = order === 0 ? lines[at++]! : "";
      const row = changes.get(name);
      const after = row === undefined ? "" : encodeRow(name, row);
      if (after) parts.push(after);
      if (after === before) continue;
      if (before && versionForAll(merged) === 1) merged.rows--;
      else if (before) count(merged, table, decodeRow(before)[1], -1);
      if (after) count(merged, table, row!);
      merged.differs = name;
    }
    parts.push(...lines.slice(at));
  }
  copyUpTo(blocks.count);
  return { ...merged, parts };
}
