/** Puts changed rows into a table of the old file, to make that of the new one. */
import type { AnyRow, TableName } from "../../policy/model/facts.ts";
import type { Content, Counts, Span } from "../../state_file/layout.ts";
import { count, SEPARATOR, versionForAll } from "../../state_file/layout.ts";
import {
  decodeValue,
  encodeRow,
  nameIn,
  splitRow,
} from "../../state_file/row.ts";
import { compare, sorted } from "../../text/strings.ts";
import type { State } from "./state.ts";

/** A table's new content, and the name of one row that differs, if any does. */
export type Merged = Content & { differs: string | undefined };

/** The blocks with a change become new lines. The others become spans to copy. */
export function merge(
  state: State,
  table: TableName,
  changes: ReadonlyMap<string, AnyRow | undefined>,
): Merged {
  const { blocks } = state.tables[table];
  const counts: Counts = { ...state.extents[table] };
  const parts: (string | Span)[] = [];
  let differs: string | undefined;

  function copyBlocks(from: number, to: number): void {
    const start = blocks.start(from);
    const end = blocks.start(to);
    if (start < end) parts.push({ start, end: end - SEPARATOR.length });
  }

  function rewriteBlock(block: number, changedNames: string[]): void {
    const lines = blocks.lines(block);
    const names = lines.map((line) => nameIn(line)!);
    let next = 0;
    for (const name of changedNames) {
      while (next < lines.length && compare(names[next]!, name) < 0) {
        parts.push(lines[next++]!);
      }
      const oldLine = names[next] === name ? lines[next++] : undefined;
      writeRow(name, oldLine);
    }
    parts.push(...lines.slice(next));
  }

  function writeRow(name: string, oldLine: string | undefined): void {
    const row = changes.get(name);
    const newLine = row === undefined ? undefined : encodeRow(name, row);
    if (newLine !== undefined) parts.push(newLine);
    if (newLine === oldLine) return;
    differs = name;
    if (oldLine !== undefined) countOut(counts, table, oldLine);
    if (row !== undefined) count(counts, table, row);
  }

  const changesByBlock = Map.groupBy(
    sorted(changes.keys()),
    (name) => blocks.find(name),
  );
  let nextBlock = 0;
  for (const [block, names] of changesByBlock) {
    copyBlocks(nextBlock, block);
    rewriteBlock(block, names);
    nextBlock = block + 1;
  }
  copyBlocks(nextBlock, blocks.count);
  return { ...counts, parts, differs };
}

function countOut(counts: Counts, table: TableName, line: string): void {
  if (versionForAll(counts) === 1) {
    // The row is of version 1 like all the others, so it need not be decoded.
    counts.rows--;
  } else {
    const [, json] = splitRow(line);
    count(counts, table, decodeValue(json), -1);
  }
}
