/** The facts that the tables of one import state. */
import { type Fact, KINDS } from "../../policy/model/facts.ts";
import { formatTime } from "../../text/time.ts";
import { keyOf, type StatedFact } from "../ends.ts";
import { atLine, invalid } from "../input.ts";
import { forEachLine, type Progress } from "../lines.ts";
import type { Warn } from "../warnings.ts";
import { IMPORTED } from "./kinds.ts";
import type { CsvTable } from "./reader.ts";
import { RowReader } from "./row_reader.ts";

/** Visits the facts that a table states. A failure names the file and the line. */
export function forEachFact(
  table: CsvTable,
  now: number,
  visit: (fact: Fact, line: number) => void,
  progress?: Progress,
): void {
  const { path, shape, columns, rows } = table;
  if (shape === "check") {
    const error = invalid("this table is for Test, not Import");
    throw atLine(error, path, table.line);
  }
  const { factsIn } = IMPORTED.get(shape)!;
  forEachLine(path, rows, ({ line, cells }) => {
    for (const fact of factsIn(new RowReader(columns, cells, now))) {
      visit(fact, line);
    }
  }, progress);
}

/** Those of the tables' facts whose kind can have an end. */
export function factsThatCanEnd(tables: CsvTable[], now: number): StatedFact[] {
  const stated: StatedFact[] = [];
  for (const table of tables) {
    forEachFact(table, now, (fact, line) => {
      if (KINDS[fact.kind].ends) stated.push({ fact, path: table.path, line });
    });
  }
  return stated;
}

/**
 * Gives a function that puts on a fact the earliest end that any row has for it,
 * so that the order of rows and files cannot matter. Warns of the other rows.
 */
export function earliestEnds(
  stated: readonly StatedFact[],
  warn?: Warn,
): (fact: Fact) => Fact {
  const earliest = new Map<string, Date>();
  for (const { fact } of stated) {
    if (!fact.until) continue;
    const other = earliest.get(keyOf(fact));
    if (!other || fact.until < other) earliest.set(keyOf(fact), fact.until);
  }
  const withEnd = (fact: Fact): Fact => {
    if (earliest.size === 0 || !KINDS[fact.kind].ends) return fact;
    const until = earliest.get(keyOf(fact));
    if (!until || until.getTime() === fact.until?.getTime()) return fact;
    return { ...fact, until };
  };
  if (warn) {
    for (const { fact, path, line } of stated) {
      const { until } = withEnd(fact);
      if (!until || until === fact.until) continue;
      const end = formatTime(until);
      warn(
        path,
        line,
        `another row ends this at ${end}, which wins; keep one row`,
      );
    }
  }
  return withEnd;
}
