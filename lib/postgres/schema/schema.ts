/** The tables of one policy. docs/postgres.md describes them for operators. */
import { AuthError } from "../../error.ts";

/** The tables, as `pg_class` names them. */
export const TABLE_NAMES = [
  "policy_data",
  "policy_head",
  "policy_history",
  "policy_log",
];

/** Where writers announce a commit. The payload is the schema's name. */
export const CHANNEL = "auth_policy";

/**
 * The version of a schema that holds rows which earlier releases would overlook.
 * Its tables are those of version 1.
 */
export const NEWEST_SCHEMA_VERSION = 2;

/** The names of a schema and its tables, quoted for SQL. */
export class Schema {
  /** As a string constant. */
  readonly literal: string;
  readonly identifier: string;
  readonly data: string;
  readonly head: string;
  readonly history: string;
  readonly log: string;

  constructor(name: string) {
    // An E string means the same whatever `standard_conforming_strings` says.
    this.literal = `E'${name.replaceAll("\\", "\\\\").replaceAll("'", "''")}'`;
    this.identifier = `"${name.replaceAll('"', '""')}"`;
    this.data = `${this.identifier}.policy_data`;
    this.head = `${this.identifier}.policy_head`;
    this.history = `${this.identifier}.policy_history`;
    this.log = `${this.identifier}.policy_log`;
  }

  /** A `FROM` and a `WHERE` for those of the tables that exist, in `pg_class c`. */
  get inCatalog(): string {
    return `FROM pg_class c
      WHERE c.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = ${this.literal})
      AND c.relname IN (${TABLE_NAMES.map((name) => `'${name}'`).join(", ")})`;
  }

  /** The statements that make the tables of an empty policy. */
  get creation(): string[] {
    return [
      `CREATE TABLE ${this.data} (kind text, key bytea, name text NOT NULL,
        value text NOT NULL, PRIMARY KEY (kind, key))`,
      `CREATE TABLE ${this.head} (version int PRIMARY KEY, revision bigint NOT NULL,
        token text NOT NULL, history boolean NOT NULL)`,
      `CREATE TABLE ${this.history} (revision bigint, line int, entry text NOT NULL,
        PRIMARY KEY (revision, line))`,
      `CREATE TABLE ${this.log} (revision bigint PRIMARY KEY, parent text NOT NULL,
        token text NOT NULL, changes text)`,
      `INSERT INTO ${this.head} VALUES (1, 0, '', false)`,
    ];
  }
}

/** SQL for a row's key. A name can be too long for an index, so it is a digest. */
export function keyOf(name: string): string {
  return `sha256(convert_to(${name}, 'UTF8'))`;
}

/** The version in the head row, if this release can read such a schema. */
export function requireKnownVersion(field: string | null | undefined): number {
  const version = Number(field);
  if (version >= 1 && version <= NEWEST_SCHEMA_VERSION) return version;
  if (version > NEWEST_SCHEMA_VERSION) {
    throw new AuthError(
      "state_too_new",
      `schema version ${version} needs a newer auth; this one reads up to version ${NEWEST_SCHEMA_VERSION}`,
    );
  }
  throw new AuthError(
    "state_damaged",
    "the table policy_head has no sound row; is a restore under way?",
  );
}
