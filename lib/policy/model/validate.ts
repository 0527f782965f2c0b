/** Finds what no sequence of changes could have put in the tables. */
import { AuthError } from "../../error.ts";
import { parseHash } from "../../password/hash.ts";
import { requireName } from "../../text/names.ts";
import { show } from "../../text/strings.ts";
import type { AnyRow, Maps, TableName } from "./facts.ts";
import { isDeclared, isNesting, KINDS, TABLES } from "./facts.ts";
import { cycleError, findCycle } from "../check/nesting.ts";
import { requirePattern } from "../check/pattern.ts";
import { ALL, type Names, type Table } from "./table.ts";

/** A row that breaks a rule. */
export interface Fault {
  table: TableName;
  name: string;
  cause: string;
}

/**
 * Gives a function that refuses a row of the table, or only its name or only its
 * value, if that breaks a rule.
 */
export function checkerFor(
  table: TableName,
  exists: (entity: "user" | "domain" | "type", name: string) => boolean,
): (name: string | undefined, row?: AnyRow) => void {
  const { fields, path } = KINDS[TABLES.get(table)!];
  const declares = table === `${fields[0]}s`;
  const check = (depth: number, name?: string, below?: unknown): void => {
    const field = fields[path[depth]!]!;
    if (name === undefined || field === "operation" && name === ALL) {
      // There is nothing to check of it.
    } else if (!isDeclared(field) || depth === 0 && declares) {
      requireName(field, name);
      if (field === "pattern") requirePattern(name);
    } else if (!exists(field, name)) {
      throw new AuthError(`no_such_${field}`, `no such ${field} ${show(name)}`);
    }
    if (typeof below === "string") parseHash(below);
    else if (below instanceof Set) {
      for (const n of below) {
        check(depth + 1, n);
      }
    } else if (below instanceof Map) {
      for (const [n, row] of below) check(depth + 1, n, row);
    }
  };
  return (name, row) => check(0, name, row);
}

/** The first row that breaks a rule, if any does. */
export function findFault(tables: Maps): Fault | undefined {
  for (const table of TABLES.keys()) {
    const check = checkerFor(
      table,
      (entity, name) => tables[`${entity}s`].has(name),
    );
    for (const [name, row] of tables[table]) {
      try {
        check(name, row);
      } catch (error) {
        if (!(error instanceof AuthError)) throw error;
        return { table, name, cause: error.message };
      }
    }
  }
  for (const [table, kind] of TABLES) {
    const cycle = isNesting(kind) && findCycle(tables[table] as Table<Names>);
    if (cycle) {
      return { table, name: cycle[0]!, cause: cycleError(cycle).message };
    }
  }
}
