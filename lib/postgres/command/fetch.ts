/** Fetches the rows that a command has asked for, in few round trips. */
import { isNesting, type TableName, TABLES } from "../../policy/model/facts.ts";
import type { Fields } from "../connection/connection.ts";
import type { Database } from "../schema/database.ts";
import { RowDecoder } from "../schema/rows.ts";
import {
  rowsAbove,
  rowsMentioning,
  rowsNamed,
  rowsStartingWith,
  wholeTable,
} from "../schema/search.ts";
import type { PartialTable } from "./partial_table.ts";

/** Past any of these, loading a table whole is quicker than going on. */
const MOST_NAMES = 20_000;
const MOST_PREFIXES = 64;
const MOST_LOOK_UPS = 50;
/**
 * Each search makes the server read the table. Finding all that is nested in a name
 * takes one search for each level.
 */
const MOST_SEARCHES = 12;

/** Says whether anything was wanted, in which case the command must run again. */
export async function fetchWanted(
  database: Database,
  tables: Map<TableName, PartialTable>,
): Promise<boolean> {
  const results: Fields[][] = [];
  const named: [TableName, string][] = [];
  for (const table of tables.values()) {
    if (table.isWhole) continue;
    const wants = takeWants(table);
    if (isWorthLoadingWhole(table, wants)) {
      table.isWhole = true;
      results.push(await wholeTable(database, table.name));
      continue;
    }
    if (wants.names.length > 0 && isWalkingOutwards(table)) {
      results.push(await rowsAbove(database, table.name, wants.names));
    } else {
      for (const name of wants.names) named.push([table.name, name]);
    }
    results.push(...await search(database, table.name, wants));
  }
  if (named.length > 0) results.push(await rowsNamed(database, named));

  const decoder = new RowDecoder();
  for (const fields of results.flat()) {
    const { table, name, row } = decoder.decode(fields);
    tables.get(table)!.receive(name, row);
  }
  return results.length > 0;
}

/** What one run of the command newly asked of a table. */
interface Wants {
  names: string[];
  members: string[];
  namePrefixes: string[];
  memberPrefixes: string[];
}

function takeWants(table: PartialTable): Wants {
  const { wanted } = table;
  const wants = {
    names: wanted.names.take(),
    members: wanted.members.take(),
    namePrefixes: wanted.prefixes.name.take(),
    memberPrefixes: wanted.prefixes.member.take(),
  };
  if (wants.names.length > 0) table.lookUps++;
  for (
    const keys of [wants.members, wants.namePrefixes, wants.memberPrefixes]
  ) {
    if (keys.length > 0) table.searches++;
  }
  return wants;
}

function isWorthLoadingWhole(table: PartialTable, wants: Wants): boolean {
  return table.isWantedWhole ||
    table.lookUps > MOST_LOOK_UPS ||
    table.searches > MOST_SEARCHES ||
    wants.names.length + wants.members.length > MOST_NAMES ||
    wants.namePrefixes.length + wants.memberPrefixes.length > MOST_PREFIXES;
}

/** A second look-up in a table of nestings is most likely for a row's parents. */
function isWalkingOutwards(table: PartialTable): boolean {
  return table.lookUps > 1 && isNesting(TABLES.get(table.name)!);
}

async function search(
  database: Database,
  table: TableName,
  { members, namePrefixes, memberPrefixes }: Wants,
): Promise<Fields[][]> {
  const results = [];
  if (members.length > 0) {
    results.push(await rowsMentioning(database, table, members));
  }
  if (namePrefixes.length > 0) {
    results.push(await rowsStartingWith(database, table, namePrefixes, "name"));
  }
  if (memberPrefixes.length > 0) {
    results.push(
      await rowsStartingWith(database, table, memberPrefixes, "member"),
    );
  }
  return results;
}
