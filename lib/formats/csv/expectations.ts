/** `Test`: a table of expected answers, held against the policy. */
import type { PolicyView } from "../../policy/view.ts";
import { toJson } from "../../text/strings.ts";
import { atLine, invalid } from "../input.ts";
import { forEachLine, type Progress } from "../lines.ts";
import type { Warn } from "../warnings.ts";
import type { CsvTable } from "./reader.ts";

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
  warn?: Warn,
): Difference[] {
  if (shape !== "check") {
    const cause = "Test needs the columns operation, user, object and expect";
    throw atLine(invalid(cause), path, line);
  }
  if (rows.length === 0) throw atLine(invalid("no rows to test"), path, line);
  const differences: Difference[] = [];
  forEachLine(path, rows, ({ line, cells }) => {
    const [operation, user, object, cell] = cells;
    const expect = cell.toLowerCase();
    if (expect !== "allow" && expect !== "deny") {
      throw invalid("expect must be allow or deny");
    }
    if (view.canAccess(operation, user, object) !== (expect === "allow")) {
      differences.push({ line, operation, user, object, expect });
    }
  }, progress);
  if (warn) warnOfEmptyTests(view, path, rows, warn);
  return differences;
}

/** A mistyped name is denied whatever the policy says. */
function warnOfEmptyTests(
  view: PolicyView,
  path: string,
  rows: CsvTable["rows"],
  warn: Warn,
): void {
  const [rights, denials, grants] = (["right", "denial", "grant"] as const)
    .map((kind) => view.facts(kind, { expired: true }));
  const operations = new Set(
    [rights, denials, grants].flat().map(({ names }) => names[0]),
  );
  const granted = new Set(grants.map(({ names }) => names[2]));
  for (const { line, cells: [operation, user, object, expect] } of rows) {
    if (expect.toLowerCase() !== "deny") continue;
    // A denial of all operations is worth testing with any.
    const isForbidden = (): boolean => {
      const why = view.explain(operation, user, object);
      return !why.allowed && why.missing === "denial";
    };
    const unknown = [
      !operations.has(operation) && !isForbidden() &&
      `operation ${toJson(operation)}`,
      !view.hasUser(user) && `user ${toJson(user)}`,
      !granted.has(object) && !(object && view.objectInfo(object)[0]) &&
      `object ${toJson(object)}`,
    ].filter(Boolean).join(", ");
    if (!unknown) continue;
    const warning = `the policy knows no ${unknown}, so this row cannot ` +
      "fail; check the spelling";
    warn(path, line, warning);
  }
}
