/**
 * Which version of the format a policy needs. A policy is stored in the oldest
 * version that holds it, so earlier releases go on reading it until it says
 * something that they would overlook. Then they refuse it.
 */
import { rowHasEnds } from "../policy/check/expiry.ts";
import type { AnyRow, TableName } from "../policy/model/facts.ts";
import { versionOf } from "../policy/model/facts.ts";
import { ALL, isRules } from "../policy/model/table.ts";

/** The newest version, which is the last that this release reads. */
export const NEWEST_VERSION = 3;

/** The oldest version whose writers keep a history. */
export const HISTORY_VERSION = 2;

/** How an Argon2id hash starts, the only kind that version 1 has. */
const VERSION_1_HASH = "$argon2id$";
/** How the hashes of bcrypt, Apache and Django start. Version 2 brought them. */
const VERSION_2_HASHES = ["$2", "$apr1$", "pbkdf2_sha256$"];

/** The oldest version of the format that holds this row of the table. */
export function versionFor(table: TableName, row: AnyRow): number {
  return Math.max(versionOf(table), versionForValue(row));
}

/** Whether a file leaves the table out while it has no rows. */
export function isOptional(table: TableName): boolean {
  return versionOf(table) > 1;
}

function versionForValue(row: AnyRow): number {
  if (typeof row === "string") return versionForHash(row);
  if (row === null || row === true) return 1;
  const hasAllOperations = isRules(row) && row.get(ALL) !== undefined;
  return hasAllOperations || rowHasEnds(row) ? 2 : 1;
}

function versionForHash(hash: string): number {
  if (hash.startsWith(VERSION_1_HASH)) return 1;
  return VERSION_2_HASHES.some((start) => hash.startsWith(start)) ? 2 : 3;
}
