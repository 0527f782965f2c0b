/** Queries for some of the rows. Each gives their table, name and value. */
import type { TableName } from "../../policy/model/facts.ts";
import type { Fields } from "../connection/connection.ts";
import type { Database } from "./database.ts";
import { storedName } from "./rows.ts";
import { keyOf } from "./schema.ts";

/** Up to this many names, a search for each beats taking every row apart. */
const FEW_NAMES = 8;

/** Matches each JSON string in a value. */
const JSON_STRING = String.raw`"(?:[^"\\]|\\.)*"`;

/** Every row of a table. */
export function wholeTable(
  database: Database,
  table: TableName,
): Promise<Fields[]> {
  return rowsWhere(database, table, "true", []);
}

/** The rows with these names. */
export function rowsNamed(
  { connection, schema }: Database,
  wanted: [TableName, string][],
): Promise<Fields[]> {
  // The limit keeps the planner to the index, even before any ANALYZE.
  return connection.query(
    `SELECT d.* FROM unnest($1::text[], $2::text[]) AS w(kind, name), LATERAL (
      SELECT kind, name, value FROM ${schema.data}
      WHERE kind = w.kind AND key = ${keyOf("w.name")} LIMIT 1) d`,
    [
      wanted.map(([table]) => table),
      wanted.map(([, name]) => storedName(name)),
    ],
  );
}

/**
 * In a table of nestings, the rows of these names and of all that they are nested
 * in, at any depth. A name that has no row comes with a null value.
 */
export function rowsAbove(
  { connection, schema }: Database,
  table: TableName,
  names: string[],
): Promise<Fields[]> {
  const valueOf = (name: string): string =>
    `(SELECT value FROM ${schema.data} WHERE kind = $1 AND key = ${
      keyOf(name)
    })`;
  return connection.query(
    `WITH RECURSIVE reached(name) AS (
      SELECT unnest($2::text[])
      UNION SELECT (regexp_matches(${
      valueOf("r.name")
    }, $3, 'g'))[1] FROM reached r)
    SELECT $1::text, name, ${valueOf("r.name")} FROM reached r`,
    [table, names.map(storedName), JSON_STRING],
  );
}

/** At least the rows whose value holds one of the names. */
export function rowsMentioning(
  database: Database,
  table: TableName,
  names: string[],
): Promise<Fields[]> {
  const stored = names.map(storedName);
  if (names.length <= FEW_NAMES) {
    return rowsWhere(
      database,
      table,
      forAny(stored, (text) => `strpos(value, ${text}) > 0`),
      stored,
    );
  }
  // Split at its quotes, a value has a piece for the start of each name in it.
  const starts = stored.map((name) => name.split('"')[1]);
  const isWanted = (piece: string): string => `${piece} = ANY ($2::text[])`;
  // Most values have no comma or backslash, and so at most an operation and one
  // member. Picking those two pieces takes a third of the time.
  const condition =
    `CASE WHEN strpos(value, ',') = 0 AND strpos(value, chr(92)) = 0
    THEN ${isWanted(`split_part(value, '"', 2)`)} OR ${
      isWanted(`split_part(value, '"', 4)`)
    }
    ELSE EXISTS (SELECT FROM unnest(string_to_array(value, '"')) AS piece WHERE ${
      isWanted("piece")
    })
    END`;
  return rowsWhere(database, table, condition, [starts]);
}

/** At least the rows whose name, or a member of which, starts with a prefix. */
export function rowsStartingWith(
  database: Database,
  table: TableName,
  prefixes: string[],
  where: "name" | "member",
): Promise<Fields[]> {
  const withoutClosingQuote = prefixes.map((prefix) =>
    storedName(prefix).slice(0, -1)
  );
  const column = where === "name" ? "name" : "value";
  const condition = forAny(
    withoutClosingQuote,
    (text) => `strpos(${column}, ${text}) > 0`,
  );
  return rowsWhere(database, table, condition, withoutClosingQuote);
}

/** The lines of the history; with a name, at least those that name it. */
export async function historyLines(
  { connection, schema }: Database,
  name?: string,
): Promise<string[]> {
  const rows = await connection.query(
    `SELECT entry FROM ${schema.history} WHERE strpos(entry, $1) > 0 ORDER BY revision, line`,
    [name === undefined ? "" : storedName(name)],
  );
  return rows.map(([entry]) => entry!);
}

/** The condition's values are numbered from `$2`. */
function rowsWhere(
  { connection, schema }: Database,
  table: TableName,
  condition: string,
  values: unknown[],
): Promise<Fields[]> {
  return connection.query(
    `SELECT kind, name, value FROM ${schema.data} WHERE kind = $1 AND (${condition})`,
    [table, ...values],
  );
}

/** A condition for {@link rowsWhere} which holds if it does for one of the values. */
function forAny(
  values: string[],
  condition: (placeholder: string) => string,
): string {
  return values.map((_, at) => condition(`$${at + 2}`)).join(" OR ");
}
