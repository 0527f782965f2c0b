/** What the rows of a table say. */
import type { Fact, FactKind } from "../../policy/model/facts.ts";
import { isNesting, isRule, KINDS } from "../../policy/model/facts.ts";
import { toJson } from "../../text/strings.ts";
import { formatTime, parseTime } from "../../text/time.ts";
import { invalid } from "../input.ts";
import { forEachLine } from "../lines.ts";
import type { Warn } from "../warnings.ts";
import type { CsvTable } from "./reader.ts";

/** The facts in a row. A user's password is not among them. */
export function factsOfRow(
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
export function endsIn(
  tables: CsvTable[],
  now: number,
  warn?: Warn,
): (fact: Fact) => Fact {
  const keyOf = ({ kind, names }: Fact): string => toJson([kind, names]);
  const each = (
    tables: CsvTable[],
    visit: (fact: Fact, warn: (text: string) => void) => void,
  ): void => {
    for (const table of tables) {
      forEachLine(table.path, table.rows, ({ line, cells }) => {
        for (const fact of factsOfRow(table, cells, now)) {
          visit(fact, (text) => warnings.push([table.path, line, text]));
        }
      });
    }
  };
  const warnings: Parameters<Warn>[] = [];
  const ends = new Map<string, Date>();
  each(tables.filter(({ columns }) => columns.includes("until")), (fact) => {
    const { until } = fact;
    if (until && !(ends.get(keyOf(fact))! <= until)) {
      ends.set(keyOf(fact), until);
    }
  });
  if (ends.size === 0) return (fact) => fact;
  each(warn ? tables : [], (fact, say) => {
    const end = ends.get(keyOf(fact));
    if (end && +end !== Number(fact.until)) {
      say(
        `another row ends this at ${formatTime(end)}, which wins; keep one row`,
      );
    }
  });
  for (const warning of warnings) warn!(...warning);
  return (fact) => {
    const until = KINDS[fact.kind].ends && ends.get(keyOf(fact));
    return until ? { ...fact, until } : fact;
  };
}

/** Reads a yes or a no. PostgreSQL writes them as `t` and `f`. */
function isTrue(column: string, cell: string): boolean {
  const word = cell.toLowerCase();
  if (word === "true" || word === "t") return true;
  if (word === "false" || word === "f" || word === "") return false;
  throw invalid(`${column} must be true, false or empty`);
}
