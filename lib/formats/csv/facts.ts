/** What the rows of a table say. */
import type { Fact, FactKind } from "../../policy/model/facts.ts";
import { isNesting, isRule, KINDS } from "../../policy/model/facts.ts";
import { formatTime, parseTime } from "../../text/time.ts";
import { keyOf, type StatedFact } from "../ends.ts";
import { invalid } from "../input.ts";
import { forEachLine } from "../lines.ts";
import type { Warn } from "../warnings.ts";
import type { CsvTable } from "./reader.ts";

/** The facts that a table states, in the order of its rows. */
export function factsOfTable(table: CsvTable, now: number): StatedFact[] {
  const { path, rows } = table;
  const stated: StatedFact[] = [];
  forEachLine(path, rows, ({ line, cells }) => {
    for (const fact of factsOfRow(table, cells, now)) {
      stated.push({ fact, path, line });
    }
  });
  return stated;
}

/** The facts in a row. A user's password is not among them. */
function factsOfRow(
  { shape, columns }: CsvTable,
  cells: string[],
  now: number,
): Fact[] {
  const kind = shape as FactKind;
  const cell = (column: string): string => {
    const at = columns.indexOf(column);
    return at === -1 ? "" : cells[at];
  };
  const end = cell("until");
  const until = end ? parseTime(end, now) : undefined;
  const [name, other] = cells;
  if (kind === "user") {
    if (until && !other) {
      throw invalid("until needs a domain: only a membership can end");
    }
    const facts: Fact[] = [{ kind, names: [name] }];
    if (other) facts.push({ kind: "membership", names: [name, other], until });
    if (isTrue("suspended", cell("suspended"))) {
      facts.push({ kind: "suspension", names: [name] });
    }
    return facts;
  }
  if (isNesting(kind) && !other) {
    return [{ kind: columns[0] as FactKind, names: [name] }];
  }
  if (!isRule(kind)) return [{ kind, names: cells }];

  const effect = columns.includes("effect")
    ? cell("effect").toLowerCase()
    : "allow";
  if (effect !== "allow" && (effect !== "deny" || kind === "grant")) {
    throw invalid(
      kind === "grant"
        ? "the effect of a grant must be allow"
        : "effect must be allow or deny",
    );
  }
  if (effect === "deny" && until) throw invalid("a denial cannot have an end");
  const all = isTrue("all_operations", cell("all_operations"));
  if (all && name) throw invalid("with all_operations, leave operation empty");
  const names = cells.slice(0, 3);
  return [{
    kind: effect === "deny" ? "denial" : kind,
    names,
    all: all || undefined,
    until,
  }];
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
    const end = KINDS[fact.kind].ends && earliest.get(keyOf(fact));
    if (!end || end.getTime() === fact.until?.getTime()) continue;
    const warning = `another row ends this at ${formatTime(end)}, which ` +
      "wins; keep one row";
    warn?.(path, line, warning);
    fact.until = end;
  }
}

/** Reads a yes or a no. PostgreSQL writes them as `t` and `f`. */
function isTrue(column: string, cell: string): boolean {
  const word = cell.toLowerCase();
  if (word === "true" || word === "t") return true;
  if (word === "false" || word === "f" || word === "") return false;
  throw invalid(`${column} must be true, false or empty`);
}
