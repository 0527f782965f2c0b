/** Finds what no sequence of changes could have put in the tables. */
import { AuthError } from "../../error.ts";
import { parseHash } from "../../password/hash.ts";
import { type Entity, requireName } from "../../text/names.ts";
import { show } from "../../text/strings.ts";
import { cycleError, findCycle } from "./cycles.ts";
import type { AnyRow, Maps, TableName } from "./facts.ts";
import { declaredIn, isDeclared, isNesting, KINDS, TABLES } from "./facts.ts";
import { requirePattern } from "../check/pattern.ts";
import { ALL, isRules, type Names, type Table } from "./table.ts";

/** A row that breaks a rule. */
export interface Fault {
  table: TableName;
  name: string;
  cause: string;
}

/** Each method throws if that part of a row breaks a rule. */
interface RowChecker {
  checkRowName(name: string): void;
  checkValue(row: AnyRow): void;
}

/** The checks for the rows of one table. */
export function checkerFor(
  table: TableName,
  exists: (entity: "user" | "domain" | "type", name: string) => boolean,
): RowChecker {
  const { fields, path } = KINDS[TABLES.get(table)!];
  const rowEntity = fields[path[0]!]!;
  const memberEntity = fields[path.at(-1)!]!;
  const declares = declaredIn(table) !== undefined;

  const checkName = (entity: Entity, name: string): void => {
    if (!isDeclared(entity)) {
      requireName(entity, name);
      if (entity === "pattern") requirePattern(name);
    } else if (!exists(entity, name)) {
      throw new AuthError(
        `no_such_${entity}`,
        `no such ${entity} ${show(name)}`,
      );
    }
  };
  const checkMembers = (members: Names): void => {
    for (const member of members) checkName(memberEntity, member);
  };
  const checkValue = (row: AnyRow): void => {
    if (typeof row === "string") {
      parseHash(row);
    } else if (isRules(row)) {
      for (const [operation, members] of row) {
        if (operation !== ALL) checkName("operation", operation);
        checkMembers(members);
      }
    } else if (row instanceof Set) {
      checkMembers(row);
    }
  };
  const checkRowName = (name: string): void => {
    if (declares) requireName(rowEntity, name);
    else checkName(rowEntity, name);
  };
  return { checkRowName, checkValue };
}

/** The first row that breaks a rule, if any does. */
export function findFault(tables: Maps): Fault | undefined {
  for (const table of TABLES.keys()) {
    const { checkRowName, checkValue } = checkerFor(
      table,
      (entity, name) => tables[`${entity}s`].has(name),
    );
    for (const [name, row] of tables[table]) {
      try {
        checkRowName(name);
        checkValue(row);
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
