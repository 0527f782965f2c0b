/**
 * A policy is a set of facts, and this is the one description of their kinds.
 * Changes, validation, the state file and CSV all follow from it.
 */
import type { AuthErrorCode } from "../../error.ts";
import type { Entity } from "../../text/names.ts";
import type { Names, Rules, Table } from "./table.ts";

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
  | "suspension"
  | "operationNesting"
  | "objectNesting"
  | "share";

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

/**
 * What each table holds under a name. Only the rows of domains and types may be
 * empty.
 */
export interface Rows {
  /** A user's password hash, or null while the user cannot log in. */
  users: string | null;
  memberships: Names;
  domains: Names;
  objects: Names;
  patterns: Names;
  types: Names;
  access: Rules;
  denials: Rules;
  grants: Rules;
  suspended: true;
  operations: Names;
  parents: Names;
  shares: Rules;
}

/**
 * What a kind of fact says.
 *
 * - `declaration`: a user, a domain or a type exists.
 * - `link`: a user is in a domain, or an object or a pattern has a type.
 * - `nesting`: one name is inside another of the same entity. No cycle is allowed.
 * - `rule`: someone may, or may not, do an operation on something.
 * - `flag`: something is true of one name.
 */
export type Form = "declaration" | "link" | "nesting" | "rule" | "flag";

interface Description {
  form: Form;
  /** The version of the state file's format that brought it. */
  since: number;
  /** What each of its names stands for. */
  fields: readonly Entity[];
  table: TableName;
  /** The fields that lead to it in the table, starting with the row's name. */
  path: readonly number[];
  /** The commands that add and remove it. */
  commands: readonly [add: string, remove: string];
  /** The error for removing one that is not there. */
  absent: AuthErrorCode;
  /** Whether it may have an end, which is a time at which it expires. */
  ends?: true;
}

/** Facts can be added in this order, and removed in the opposite one. */
// deno-fmt-ignore
const DESCRIPTIONS = {
  user:             { form: "declaration", since: 1, fields: ["user"],                          table: "users",       path: [0],       commands: ["AddUser", "RemoveUser"],            absent: "no_such_user" },
  domain:           { form: "declaration", since: 1, fields: ["domain"],                        table: "domains",     path: [0],       commands: ["AddDomain", "RemoveDomain"],        absent: "no_such_domain" },
  type:             { form: "declaration", since: 1, fields: ["type"],                          table: "types",       path: [0],       commands: ["AddType", "RemoveType"],            absent: "no_such_type" },
  membership:       { form: "link",        since: 1, fields: ["user", "domain"],                table: "memberships", path: [0, 1],    commands: ["SetDomain", "UnsetDomain"],         absent: "no_such_assignment", ends: true },
  domainNesting:    { form: "nesting",     since: 1, fields: ["domain", "domain"],              table: "domains",     path: [0, 1],    commands: ["NestDomain", "UnnestDomain"],       absent: "no_such_assignment" },
  assignment:       { form: "link",        since: 1, fields: ["object", "type"],                table: "objects",     path: [0, 1],    commands: ["SetType", "UnsetType"],             absent: "no_such_assignment" },
  pattern:          { form: "link",        since: 1, fields: ["pattern", "type"],               table: "patterns",    path: [0, 1],    commands: ["SetPattern", "UnsetPattern"],       absent: "no_such_assignment" },
  typeNesting:      { form: "nesting",     since: 1, fields: ["type", "type"],                  table: "types",       path: [0, 1],    commands: ["NestType", "UnnestType"],           absent: "no_such_assignment" },
  right:            { form: "rule",        since: 1, fields: ["operation", "domain", "type"],   table: "access",      path: [1, 0, 2], commands: ["AddAccess", "RemoveAccess"],        absent: "no_such_right", ends: true },
  denial:           { form: "rule",        since: 2, fields: ["operation", "domain", "type"],   table: "denials",     path: [1, 0, 2], commands: ["AddDenial", "RemoveDenial"],        absent: "no_such_denial" },
  grant:            { form: "rule",        since: 2, fields: ["operation", "user", "object"],   table: "grants",      path: [2, 0, 1], commands: ["Grant", "Revoke"],                  absent: "no_such_grant", ends: true },
  suspension:       { form: "flag",        since: 2, fields: ["user"],                          table: "suspended",   path: [0],       commands: ["SuspendUser", "ResumeUser"],        absent: "not_suspended" },
  operationNesting: { form: "nesting",     since: 3, fields: ["operation", "operation"],        table: "operations",  path: [0, 1],    commands: ["NestOperation", "UnnestOperation"], absent: "no_such_assignment" },
  objectNesting:    { form: "nesting",     since: 3, fields: ["object", "object"],              table: "parents",     path: [0, 1],    commands: ["NestObject", "UnnestObject"],       absent: "no_such_assignment" },
  share:            { form: "rule",        since: 3, fields: ["operation", "domain", "object"], table: "shares",      path: [2, 0, 1], commands: ["Share", "Unshare"],                 absent: "no_such_share", ends: true },
} as const satisfies Record<FactKind, Description>;

/** Every kind of fact. */
export const KINDS: Record<FactKind, Description> = DESCRIPTIONS;

/** The kinds of one form. `Record<KindOf<"rule">, …>` must name every rule. */
export type KindOf<Wanted extends Form> = {
  [Kind in FactKind]: typeof DESCRIPTIONS[Kind]["form"] extends Wanted ? Kind
    : never;
}[FactKind];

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
 * gives its rows their shape. A domain or a type is declared by having a row in
 * the table of its nestings, so there the nesting gives the shape.
 */
export const TABLES: ReadonlyMap<TableName, FactKind> = new Map(
  KIND_NAMES.filter((kind) => kind !== "domain" && kind !== "type")
    .map((kind) => [KINDS[kind].table, kind]),
);

/** The kinds whose rows are named by objects. */
export const OBJECT_KINDS: readonly FactKind[] = KIND_NAMES.filter((kind) => {
  const { fields, path } = KINDS[kind];
  return fields[path[0]!] === "object";
});

/** The kinds of one form, in the order of their table. */
export function kindsOf<Wanted extends Form>(form: Wanted): KindOf<Wanted>[] {
  return KIND_NAMES.filter((kind): kind is KindOf<Wanted> =>
    KINDS[kind].form === form
  );
}

/** Whether such names are facts themselves. Others exist by being named. */
export function isDeclared(
  name: FactKind | Entity,
): name is KindOf<"declaration"> {
  return KINDS[name as FactKind]?.form === "declaration";
}

/** Whether facts of the kind put one name inside another of the same entity. */
export function isNesting(kind: FactKind): kind is KindOf<"nesting"> {
  return KINDS[kind].form === "nesting";
}

/** Whether facts of the kind allow or forbid an operation, or all of them. */
export function isRule(kind: FactKind): kind is KindOf<"rule"> {
  return KINDS[kind].form === "rule";
}

/** What a row of the table declares. Such a row stays even when it is empty. */
export function declaredIn(
  table: TableName,
): KindOf<"declaration"> | undefined {
  return kindsOf("declaration").find((kind) => KINDS[kind].table === table);
}

/** The version of the state file's format that brought the table. */
export function versionOf(table: TableName): number {
  return KINDS[TABLES.get(table)!].since;
}

/** One value for each table. The compiler does not check their types. */
export function perTable<Result extends Record<TableName, unknown>>(
  make: (table: TableName) => unknown,
): Result {
  const result: Record<string, unknown> = {};
  for (const table of TABLES.keys()) result[table] = make(table);
  return result as Result;
}
