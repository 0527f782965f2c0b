/** Tenants in an in-memory SQLite, with the indexes that a list needs. */
import { DatabaseSync, type StatementSync } from "node:sqlite";
import { getOrInsert } from "../../../lib/collections/maps.ts";
import type { Fact } from "../../../lib/mod.ts";
import { roleFacts, Tenant } from "../tenants/tenant.ts";

/** A table for each kind of fact, clustered in the order that the list reads. */
const SCHEMA = `
  CREATE TABLE user (user TEXT PRIMARY KEY) WITHOUT ROWID;
  CREATE TABLE membership (user TEXT, domain TEXT,
    PRIMARY KEY (user, domain)) WITHOUT ROWID;
  CREATE TABLE domainNesting (name TEXT, parent TEXT,
    PRIMARY KEY (name, parent)) WITHOUT ROWID;
  CREATE TABLE operationNesting (name TEXT, parent TEXT,
    PRIMARY KEY (name, parent)) WITHOUT ROWID;
  CREATE TABLE objectNesting (name TEXT, parent TEXT,
    PRIMARY KEY (parent, name)) WITHOUT ROWID;
  CREATE TABLE share (operation TEXT, domain TEXT, object TEXT,
    PRIMARY KEY (domain, operation, object)) WITHOUT ROWID;
  CREATE TABLE grant (operation TEXT, user TEXT, object TEXT,
    PRIMARY KEY (user, operation, object)) WITHOUT ROWID;`;

/** CROSS JOIN fixes the order of a join, so that every step uses a key. */
const WHICH_OBJECTS = `
  WITH RECURSIVE
    roles (name) AS (
      VALUES (:operation)
      UNION SELECT parent FROM roles CROSS JOIN operationNesting USING (name)),
    domains (name) AS (
      SELECT domain FROM membership WHERE user = :user
      UNION SELECT parent FROM domains CROSS JOIN domainNesting USING (name)),
    objects (name) AS (
      SELECT object FROM domains CROSS JOIN share ON domain = domains.name
        WHERE operation IN roles
      UNION SELECT object FROM grant WHERE user = :user AND operation IN roles
      UNION SELECT link.name FROM objects
        CROSS JOIN objectNesting AS link ON parent = objects.name)
  SELECT name FROM objects ORDER BY name`;

/** The facts of the sharing style, and one prepared query over them. */
export class SqliteTenants implements Disposable {
  readonly #database = new DatabaseSync(":memory:");
  readonly #list: StatementSync;

  constructor(count: number) {
    this.#database.exec(SCHEMA);
    const inserts = new Map<string, StatementSync>();
    const insert = ({ kind, names }: Fact): void => {
      getOrInsert(inserts, kind, () => {
        const places = names.map(() => "?");
        return this.#database.prepare(`INSERT INTO ${kind} VALUES (${places})`);
      }).run(...names);
    };
    this.#database.exec("BEGIN");
    roleFacts().forEach(insert);
    for (let id = 0; id < count; id++) {
      new Tenant(id).facts("sharing").forEach(insert);
    }
    this.#database.exec("COMMIT; ANALYZE");
    this.#list = this.#database.prepare(WHICH_OBJECTS);
    this.#list.setReturnArrays(true);
  }

  /** What `whichObjects` gives, but with no thought for denials or ends. */
  whichObjects(operation: string, user: string): string[] {
    const rows = this.#list.all({ operation, user }) as unknown as string[][];
    return rows.map(([name]) => name);
  }

  [Symbol.dispose](): void {
    this.#database.close();
  }
}
