/** `Test`: a table of expected answers, held against the policy. */
import type { PolicyView } from "../policy/view.ts";
import { forEachLine, type Progress } from "./batch.ts";
import { atLine, invalid } from "./input.ts";
import type { CsvTable } from "./table.ts";

/** A row that got the other answer. */
export interface Difference {
  line: number;
  operation: string;
  user: string;
  object: string;
  expect: "allow" | "deny";
}

/** The rows that differ. A table without expectations is refused. */
export function findDifferences(
  view: PolicyView,
  { path, shape, line, rows }: CsvTable,
  progress: Progress,
): Difference[] {
  if (shape !== "checks") {
    const cause = "Test needs the columns operation, user, object and expect";
    throw atLine(invalid(cause), path, line);
  }
  if (rows.length === 0) throw atLine(invalid("no rows to test"), path, line);
  const differences: Difference[] = [];
  forEachLine(
    path,
    rows,
    ({ line, cells: [operation, user, object, cell] }) => {
      const expect = cell.toLowerCase();
      if (expect !== "allow" && expect !== "deny") {
        throw invalid("expect must be allow or deny");
      }
      if (view.canAccess(operation, user, object) !== (expect === "allow")) {
        differences.push({ line, operation, user, object, expect });
      }
    },
    progress,
  );
  return differences;
}
