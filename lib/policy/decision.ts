/** The one decision. Checks, explanations and reviews all come through here. */
import type { Rights } from "./table.ts";

/** A domain that holds some rights. */
export interface Holder {
  readonly domain: string;
  readonly rights: Rights;
}

/**
 * The right by which a user of these domains may do the operation on an object
 * of these types. Without one, the answer is no.
 */
export function decide(
  holders: readonly Holder[],
  operation: string,
  types: readonly string[],
): { domain: string; type: string } | undefined {
  for (const { domain, rights } of holders) {
    const granted = rights.get(operation);
    if (granted === undefined) continue;
    for (const type of types) {
      if (granted.has(type)) return { domain, type };
    }
  }
  return undefined;
}
