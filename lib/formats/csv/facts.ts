/** The facts that the tables of one import state. */
import { KINDS } from "../../policy/model/facts.ts";
import { formatTime } from "../../text/time.ts";
import { keyOf, type StatedFact } from "../ends.ts";
import { atLine, invalid } from "../input.ts";
import { forEachLine } from "../lines.ts";
import type { Warn } from "../warnings.ts";
import { IMPORTED } from "./kinds.ts";
import type { CsvTable } from "./reader.ts";
import { RowReader } from "./row_reader.ts";

/** The facts that a table states, in the order of its rows. */
export function factsOfTable(table: CsvTable, now: number): StatedFact[] {
  const { path, shape, columns, rows } = table;
  if (shape === "check") {
    const error = invalid("this table is for Test, not Import");
    throw atLine(error, path, table.line);
  }
  const { factsIn } = IMPORTED.get(shape)!;
  const stated: StatedFact[] = [];
  forEachLine(path, rows, ({ line, cells }) => {
    for (const fact of factsIn(new RowReader(columns, cells, now))) {
      stated.push({ fact, path, line });
    }
  });
  return stated;
}

/**
 * Gives each fact the earliest end that any row has for it, so that the order of
 * rows and files cannot matter.
 */
export function unifyEnds(stated: readonly StatedFact[], warn?: Warn): void {
  const earliest = new Map<string, Date>();
  for (const { fact } of stated) {
    if (!fact.until) continue;
    const other = earliest.get(keyOf(fact));
    if (!other || fact.until < other) earliest.set(keyOf(fact), fact.until);
  }
  if (earliest.size === 0) return;
  for (const { fact, path, line } of stated) {
    if (!KINDS[fact.kind].ends) continue;
    const end = earliest.get(keyOf(fact));
    if (!end || end.getTime() === fact.until?.getTime()) continue;
    const warning = `another row ends this at ${formatTime(end)}, which ` +
      "wins; keep one row";
    warn?.(path, line, warning);
    fact.until = end;
  }
}
