/** `Export csv`: the policy as tables that `Import csv` reads back. */
import { hashIn } from "../../password/secret.ts";
import type { Fact, FactKind } from "../../policy/model/facts.ts";
import { declaredIn, isNesting, KINDS } from "../../policy/model/facts.ts";
import type { PolicyView } from "../../policy/view.ts";
import { formatTime } from "../../text/time.ts";
import { toCell } from "./escape.ts";
import { EXPORTED, type Exported } from "./kinds.ts";

/** One file of an export. */
export interface ExportedTable {
  fileName: string;
  /** The columns that its header always has. */
  columns: string[];
  /** The header and the rows; nothing, if the file is to be left out. */
  lines: string[] | undefined;
}

/** A column after the names, and its cell for each fact. */
interface Extra {
  column: string;
  cellOf(fact: Fact): string;
}

/**
 * The policy's tables. Those of the first format are always there, and the later
 * ones only if they have rows.
 */
export function tablesOf(
  view: PolicyView,
  withHashes: boolean,
): ExportedTable[] {
  return Array.from(EXPORTED, ([kind, exported]) => {
    const { table, since } = KINDS[kind];
    const { columns, effect } = exported;
    const lines = linesOf(view, kind, exported, withHashes);
    return {
      fileName: `${table}.csv`,
      columns: effect ? [...columns, "effect"] : columns,
      lines: since === 1 || lines.length > 1 ? lines : undefined,
    };
  });
}

/** A header and its rows. A column that no row needs is left out. */
function linesOf(
  view: PolicyView,
  kind: FactKind,
  { columns, effect }: Exported,
  withHashes: boolean,
): string[] {
  const facts = rowsOf(view, kind);
  const extras = kind === "user" ? extrasOfUsers(view, withHashes) : [];
  if (effect) extras.push({ column: "effect", cellOf: () => effect });
  if (facts.some(({ all }) => all)) {
    extras.push({
      column: "all_operations",
      cellOf: ({ all }) => all ? "true" : "",
    });
  }
  if (facts.some(({ until }) => until)) {
    extras.push({
      column: "until",
      cellOf: ({ until }) => until ? formatTime(until) : "",
    });
  }
  const lines = [[...columns, ...extras.map(({ column }) => column)].join(",")];
  for (const fact of facts) {
    const cells = fact.names.concat(extras.map(({ cellOf }) => cellOf(fact)));
    lines.push(cells.map(toCell).join(","));
  }
  return lines;
}

/**
 * The facts of a kind, in order. A domain or a type that is nested in nothing
 * still needs a row, and gets one with an empty parent.
 */
function rowsOf(view: PolicyView, kind: FactKind): Fact[] {
  const facts = view.facts(kind, { expired: true });
  const declared = isNesting(kind) ? declaredIn(KINDS[kind].table) : undefined;
  if (!declared) return facts;
  const byInner = Map.groupBy(facts, ({ names }) => names[0]);
  return view.facts(declared).flatMap(({ names: [name] }) =>
    byInner.get(name) ?? [{ kind, names: [name, ""] }]
  );
}

function extrasOfUsers(view: PolicyView, withHashes: boolean): Extra[] {
  const extras: Extra[] = [];
  if (withHashes) {
    extras.push({
      column: "password_hash",
      cellOf({ names: [user] }) {
        const secret = view.secretOf(user);
        return secret ? hashIn(secret) : "";
      },
    });
  }
  const suspended = new Set(
    view.facts("suspension").map(({ names: [user] }) => user),
  );
  if (suspended.size > 0) {
    extras.push({
      column: "suspended",
      cellOf: ({ names: [user] }) => suspended.has(user) ? "true" : "",
    });
  }
  return extras;
}
