/**
 * An object's shares, its own and inherited, in a form that a check reads with
 * few cache misses. Domains are numbers, since comparing two strings loads both
 * from memory. Many lists lie side by side in one array, so they stay in the cache.
 */
import { getOrInsert } from "../../collections/maps.ts";
import type { Rules } from "../model/table.ts";
import { isSmall, MOST_RULES } from "./summary.ts";

/** An array that has grown to this length takes no further list. */
const FULL = 4096;

/** Two items for each share: its domain's number, and its operation. */
type Items = (number | string)[];

/**
 * A list, as a range of an array. There is no array if a row of shares is not
 * {@link isSmall}, or too many are inherited. A check then reads the rows.
 */
export interface ShareList {
  readonly listItems: Readonly<Items> | undefined;
  readonly listStart: number;
  readonly listEnd: number;
}

const UNLISTED: ShareList = { listItems: undefined, listStart: 0, listEnd: 0 };

/** Makes the lists for one state of the tables. */
export class ShareLists {
  readonly #numbers = new Map<string, number>();
  #nextNumber = 0;
  #items: Items = [];

  /** The number that stands for the domain, and never for another. */
  numberOf(domain: string): number {
    return getOrInsert(this.#numbers, domain, () => this.#nextNumber++);
  }

  /** A row's shares, followed by the inherited ones. */
  listOf(
    shares: Rules,
    { listItems, listStart, listEnd }: ShareList,
  ): ShareList {
    const inherited = (listEnd - listStart) / 2;
    if (!listItems || inherited > MOST_RULES || !isSmall(shares)) {
      return UNLISTED;
    }
    if (this.#items.length >= FULL) this.#items = [];
    const items = this.#items;
    const start = items.length;
    for (const [operation, domains] of shares) {
      for (const domain of domains) {
        items.push(this.numberOf(domain), operation);
      }
    }
    items.push(...listItems.slice(listStart, listEnd));
    return { listItems: items, listStart: start, listEnd: items.length };
  }

  /**
   * Starts afresh, together with the subjects and the targets. The numbers go on
   * counting, so an old one can never stand for another domain.
   */
  forget(): void {
    if (this.#numbers.size === 0) return;
    this.#numbers.clear();
    this.#items = [];
  }
}
