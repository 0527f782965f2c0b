/**
 * An object's shares, its own and inherited, in one short array. Domains are
 * numbers there, since comparing two names fetches both into the CPU cache.
 */
import type { Rules } from "../model/table.ts";
import { isSmall, MOST_RULES } from "./summary.ts";

/** Two items for each share: its domain's number, and its operation. */
export type ShareList = readonly (number | string)[];

/** Gives each domain a number of its own, in the order in which they come up. */
export class DomainNumbers {
  readonly #numbers = new Map<string, number>();
  #next = 0;

  of(domain: string): number {
    let number = this.#numbers.get(domain);
    if (number === undefined) {
      number = this.#next++;
      this.#numbers.set(domain, number);
    }
    return number;
  }

  /** Frees the memory. No number is given twice, so an old one matches nothing. */
  clear(): void {
    if (this.#numbers.size > 0) this.#numbers.clear();
  }
}

/** A row's shares in front of the inherited ones; nothing if there are too many. */
export function shareListOf(
  shares: Rules | undefined,
  inherited: ShareList | undefined,
  numbers: DomainNumbers,
): ShareList | undefined {
  if (!shares || !inherited) return inherited;
  if (!isSmall(shares) || inherited.length > 2 * MOST_RULES) return undefined;
  const own: (number | string)[] = [];
  for (const [operation, domains] of shares) {
    for (const domain of domains) own.push(numbers.of(domain), operation);
  }
  return own.concat(inherited);
}
