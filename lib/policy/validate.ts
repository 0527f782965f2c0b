/** Finds what no sequence of changes could have put in the tables. */
import { AuthError } from "../error.ts";
import { type Kind, requireName } from "../names.ts";
import { parseHash } from "../password.ts";
import { show } from "../text.ts";
import { cycleError, findCycle } from "./nesting.ts";
import { requirePattern } from "./pattern.ts";
import { type Maps, type Rows, TABLE_NAMES, type TableName } from "./tables.ts";

/** A row that breaks a rule. */
export interface Fault {
  table: TableName;
  name: string;
  cause: string;
}

type Rules = { [T in TableName]: (name: string, row: Rows[T]) => void };

/** The first row that breaks a rule, if any does. */
export function findFault(tables: Maps): Fault | undefined {
  const rules = rulesOf(tables);
  const faultIn = <T extends TableName>(table: T): Fault | undefined => {
    for (const [name, row] of tables[table]) {
      try {
        rules[table](name, row);
      } catch (error) {
        if (!(error instanceof AuthError)) throw error;
        return { table, name, cause: error.message };
      }
    }
  };
  for (const table of TABLE_NAMES) {
    const fault = faultIn(table);
    if (fault) return fault;
  }
  for (const table of ["domains", "types"] as const) {
    const cycle = findCycle(tables[table]);
    if (cycle) {
      return { table, name: cycle[0], cause: cycleError(cycle).message };
    }
  }
}

function rulesOf(tables: Maps): Rules {
  const exist = (
    kind: "user" | "domain" | "type",
    names: Iterable<string>,
  ): void => {
    for (const name of names) {
      if (tables[`${kind}s`].has(name)) continue;
      throw new AuthError(`no_such_${kind}`, `no such ${kind} ${show(name)}`);
    }
  };
  const links =
    (from: Kind, to: "domain" | "type") =>
    (name: string, row: Iterable<string>): void => {
      requireName(from, name);
      exist(to, row);
    };
  return {
    users(user, hash) {
      requireName("user", user);
      if (hash !== null) parseHash(hash);
    },
    memberships(user, domains) {
      exist("user", [user]);
      exist("domain", domains);
    },
    domains: links("domain", "domain"),
    objects: links("object", "type"),
    patterns(pattern, types) {
      links("pattern", "type")(pattern, types);
      requirePattern(pattern);
    },
    types: links("type", "type"),
    access(domain, rights) {
      exist("domain", [domain]);
      for (const [operation, types] of rights) {
        links("operation", "type")(operation, types);
      }
    },
  };
}
