/**
 * A Bloom filter of the users or domains in an object's grants or shares. Among many
 * tenants, a check spends its time on CPU cache misses, and this lets it skip most
 * rows.
 */
import type { Rules } from "../model/table.ts";

/** V8 keeps an integer of this many bits without allocating it. */
const BITS = 30;
/** More rules than this are left in their rows. */
export const MOST_RULES = 30;

/**
 * Some names as one number, with a bit for each: a Bloom filter. Two summaries
 * without a common bit have no common name.
 */
export type Summary = number;

/** The summary that rules nobody out. */
const ANYONE: Summary = 2 ** BITS - 1;

/** The summary of one name. */
function bitOf(name: string): Summary {
  let hash = 0;
  for (let at = 0; at < name.length; at++) {
    hash = Math.imul(hash ^ name.charCodeAt(at), 0x01000193);
  }
  return 1 << (hash >>> 2) % BITS;
}

/** The summary of some names. */
export function summaryOf(names: Iterable<string>): Summary {
  let summary = 0;
  for (const name of names) summary |= bitOf(name);
  return summary;
}

/** False if the name is surely not among those of the summary. */
export function mayHave(summary: Summary, name: string): boolean {
  return summary === ANYONE || (summary & bitOf(name)) !== 0;
}

/** The summary of the members of a row of grants or shares, if there is one. */
export function summaryOfRules(rules: Rules | undefined): Summary {
  if (!rules) return 0;
  if (!isSmall(rules)) return ANYONE;
  let summary = 0;
  for (const [, members] of rules) summary |= summaryOf(members);
  return summary;
}

/** Whether a row is a plain `Map` with few enough rules to be summarised or listed. */
export function isSmall(rules: Rules): boolean {
  // Any other row is parsed or filtered as it is read, which would cost too much.
  if (!(rules instanceof Map)) return false;
  let count = 0;
  for (const [, members] of rules) count += members.size;
  return count <= MOST_RULES;
}
