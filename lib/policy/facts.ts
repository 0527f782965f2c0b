/**
 * A policy is a set of facts, and this is the one description of their kinds.
 * Changes, validation, the state file and CSV all follow from it.
 */
import type { AuthErrorCode } from "../error.ts";
import type { Entity } from "../text/names.ts";
import type { Names, Rights, Table } from "./table.ts";

/** A kind of fact. */
export type FactKind =
  | "user"
  | "domain"
  | "type"
  | "membership"
  | "domainNesting"
  | "assignment"
  | "pattern"
  | "typeNesting"
  | "right"
  | "denial"
  | "grant"
  | "suspension";

/** One thing that a policy says, such as that ann is in staff. */
export interface Fact {
  /** What it says of the names. */
  kind: FactKind;
  /** In the order of the operands of the command that adds it. */
  names: string[];
  /** It is for all operations, and its first name is empty. */
  all?: true;
  /** It holds before this time, and not from then on. */
  until?: Date;
}

/** What each table holds under a name. Only `Names` that declare may be empty. */
export interface Rows {
  /** A user's password hash, or null while the user cannot log in. */
  users: string | null;
  memberships: Names;
  domains: Names;
  objects: Names;
  patterns: Names;
  types: Names;
  access: Rights;
  denials: Rights;
  grants: Rights;
  suspended: true;
}

interface Description {
  /** What each of its names stands for. */
  fields: Entity[];
  table: TableName;
  /** The fields that lead to it in the table, starting with the row's name. */
  path: number[];
  /** The commands that add and remove it. */
  commands: [add: string, remove: string];
  /** The error for removing one that is not there. */
  absent: AuthErrorCode;
  /** Whether it may have an end. */
  ends?: true;
  /** Whether version 1 of the state file lacks its table. */
  newer?: true;
}

/** Every kind of fact. None names anything that a later one declares. */
// deno-fmt-ignore
export const KINDS: Record<FactKind, Description> = {
  user:          { fields: ["user"],                        table: "users",       path: [0],       commands: ["AddUser", "RemoveUser"],      absent: "no_such_user" },
  domain:        { fields: ["domain"],                      table: "domains",     path: [0],       commands: ["AddDomain", "RemoveDomain"],  absent: "no_such_domain" },
  type:          { fields: ["type"],                        table: "types",       path: [0],       commands: ["AddType", "RemoveType"],      absent: "no_such_type" },
  membership:    { fields: ["user", "domain"],              table: "memberships", path: [0, 1],    commands: ["SetDomain", "UnsetDomain"],   absent: "no_such_assignment", ends: true },
  domainNesting: { fields: ["domain", "domain"],            table: "domains",     path: [0, 1],    commands: ["NestDomain", "UnnestDomain"], absent: "no_such_assignment" },
  assignment:    { fields: ["object", "type"],              table: "objects",     path: [0, 1],    commands: ["SetType", "UnsetType"],       absent: "no_such_assignment" },
  pattern:       { fields: ["pattern", "type"],             table: "patterns",    path: [0, 1],    commands: ["SetPattern", "UnsetPattern"], absent: "no_such_assignment" },
  typeNesting:   { fields: ["type", "type"],                table: "types",       path: [0, 1],    commands: ["NestType", "UnnestType"],     absent: "no_such_assignment" },
  right:         { fields: ["operation", "domain", "type"], table: "access",      path: [1, 0, 2], commands: ["AddAccess", "RemoveAccess"],  absent: "no_such_right", ends: true },
  denial:        { fields: ["operation", "domain", "type"], table: "denials",     path: [1, 0, 2], commands: ["AddDenial", "RemoveDenial"],  absent: "no_such_denial", newer: true },
  grant:         { fields: ["operation", "user", "object"], table: "grants",      path: [2, 0, 1], commands: ["Grant", "Revoke"],            absent: "no_such_grant", ends: true, newer: true },
  suspension:    { fields: ["user"],                        table: "suspended",   path: [0],       commands: ["SuspendUser", "ResumeUser"],  absent: "not_suspended", newer: true },
};

/** The name of a table. */
export type TableName = keyof Rows;

/** A row of any table. */
export type AnyRow = Rows[TableName];

/** A whole policy. */
export type Tables = { readonly [T in TableName]: Table<Rows[T]> };

/** A whole policy in memory. */
export type Maps = { [T in TableName]: Map<string, Rows[T]> };

/** The kinds, in the order of their table. */
export const KIND_NAMES = Object.keys(KINDS) as FactKind[];

/**
 * The tables in the order of the state file, each with the kind of fact that
 * gives its rows their shape.
 */
export const TABLES: ReadonlyMap<TableName, FactKind> = new Map(
  KIND_NAMES.filter((kind) => kind !== "domain" && kind !== "type")
    .map((kind) => [KINDS[kind].table, kind]),
);

/** Whether such names are facts themselves. Others exist by being named. */
export function isDeclared(name: string): name is "user" | "domain" | "type" {
  return name === "user" || name === "domain" || name === "type";
}

/** Whether facts of the kind nest one name in another of its own sort. */
export function isNesting(kind: FactKind): boolean {
  const { fields } = KINDS[kind];
  return fields[0] === fields[1];
}

/** Whether facts of the kind name an operation, or all of them. */
export function isRule(kind: FactKind): boolean {
  return KINDS[kind].fields[0] === "operation";
}

/** One value for each table. The caller vouches for the type of each. */
export function perTable<Result extends Record<TableName, unknown>>(
  make: (table: TableName) => unknown,
): Result {
  const result: Record<string, unknown> = {};
  for (const table of TABLES.keys()) result[table] = make(table);
  return result as Result;
}
