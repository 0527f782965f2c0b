/**
 * Sets of names summarised as one number, with a bit for each name: a Bloom filter.
 * Two summaries without a common bit have no common name. So a check can pass over
 * the shares and grants of most folders without fetching them into the CPU cache.
 */
import type { Rules } from "../model/table.ts";

/** V8 keeps an integer of this many bits without allocating it. */
const BITS = 30;
/** The summary that rules nothing out. */
const ANYONE = 2 ** BITS - 1;
/** With more names than this, most bits would be set anyway. */
const MOST_NAMES = BITS;

/** The summary of one name. */
export function bitOf(name: string): number {
  let hash = 0;
  for (let at = 0; at < name.length; at++) {
    hash = Math.imul(hash ^ name.charCodeAt(at), 0x01000193);
  }
  return 1 << (hash >>> 2) % BITS;
}

/** The summary of some names. */
export function summaryOf(names: Iterable<string>): number {
  let summary = 0;
  for (const name of names) summary |= bitOf(name);
  return summary;
}

/** The summary of all the members of a row, if there is one. */
export function summaryOfRules(rules: Rules | undefined): number {
  if (!rules) return 0;
  // Any other row is parsed or filtered as it is read, which would cost too much.
  if (!(rules instanceof Map) || rules.size > MOST_NAMES) return ANYONE;
  let summary = 0;
  for (const [, members] of rules) {
    if (members.size > MOST_NAMES) return ANYONE;
    summary |= summaryOf(members);
  }
  return summary;
}
