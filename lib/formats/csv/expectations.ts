/** `Test`: a table of expected answers, held against the policy. */
import { KIND_NAMES, KINDS } from "../../policy/model/facts.ts";
import type { PolicyView } from "../../policy/view.ts";
import type { Entity } from "../../text/names.ts";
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

/** The rows that get the other answer. A table without expectations is refused. */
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

/** Warns of `deny` rows that cannot fail, since a mistyped name is always denied. */
function warnOfEmptyTests(
  view: PolicyView,
  path: string,
  rows: CsvTable["rows"],
  warn: Warn,
): void {
  const operations = namesInFacts(view, "operation");
  const objects = namesInFacts(view, "object");
  for (const { line, cells: [operation, user, object, expect] } of rows) {
    if (expect.toLowerCase() !== "deny") continue;
    const unknown = [];
    // A denial of all operations is worth testing with any operation.
    if (
      !operations.has(operation) && !isForbidden(view, operation, user, object)
    ) {
      unknown.push(`operation ${toJson(operation)}`);
    }
    if (!view.hasUser(user)) unknown.push(`user ${toJson(user)}`);
    if (!objects.has(object) && !hasType(view, object)) {
      unknown.push(`object ${toJson(object)}`);
    }
    if (unknown.length === 0) continue;
    const warning = `the policy knows no ${unknown.join(", ")}, so this row ` +
      "cannot fail; check the spelling";
    warn(path, line, warning);
  }
}

/** Every operation or object that some fact names, even one that has expired. */
function namesInFacts(view: PolicyView, entity: Entity): Set<string> {
  const found = new Set<string>();
  for (const kind of KIND_NAMES) {
    const { fields } = KINDS[kind];
    if (!fields.includes(entity)) continue;
    for (const { names } of view.facts(kind, { expired: true })) {
      for (const [place, field] of fields.entries()) {
        if (field === entity) found.add(names[place]);
      }
    }
  }
  return found;
}

function isForbidden(
  view: PolicyView,
  operation: string,
  user: string,
  object: string,
): boolean {
  const why = view.explain(operation, user, object);
  return !why.allowed && why.missing === "denial";
}

/** An object that no fact names may still have a type by a pattern. */
function hasType(view: PolicyView, object: string): boolean {
  return object !== "" && view.objectInfo(object).length > 0;
}
