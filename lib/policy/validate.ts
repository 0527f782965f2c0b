/** Finds what no sequence of changes could have put in the tables. */
import { AuthError } from "../error.ts";
import { parseHash } from "../password/hash.ts";
import { requireName } from "../text/names.ts";
import { show } from "../text/strings.ts";
import type { Maps, TableName } from "./facts.ts";
import { isDeclared, isNesting, KINDS, TABLES } from "./facts.ts";
import { cycleError, findCycle } from "./nesting.ts";
import { requirePattern } from "./pattern.ts";
import { ALL, type Names, type Table } from "./table.ts";

/** A row that breaks a rule. */
export interface Fault {
  table: TableName;
  name: string;
  cause: string;
}

/** The first row that breaks a rule, if any does. */
export function findFault(tables: Maps): Fault | undefined {
  for (const [table, kind] of TABLES) {
    const { fields, path } = KINDS[kind];
    const check = (depth: number, name: string, below?: unknown): void => {
      const field = fields[path[depth]!]!;
      if (!isDeclared(field) || (depth === 0 && table === `${field}s`)) {
        if (field !== "operation" || name !== ALL) requireName(field, name);
      } else if (!tables[`${field}s`].has(name)) {
        throw new AuthError(
          `no_such_${field}`,
          `no such ${field} ${show(name)}`,
        );
      }
      if (field === "pattern") requirePattern(name);
      if (typeof below === "string") parseHash(below);
      else if (below instanceof Set) {
        for (const n of below) check(depth + 1, n);
      } else {for (const [n, row] of below instanceof Map ? below : []) {
          check(depth + 1, n, row);
        }}
    };
    for (const [name, row] of tables[table]) {
      try {
        check(0, name, row);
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
