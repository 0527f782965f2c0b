import { compare } from "../../text/strings.ts";
import { PatternIndex } from "./pattern.ts";
import { namesIn, type Table } from "../model/table.ts";

/** A look-up in the sorted table costs about as much as reading so many rows. */
const LOOKUP_ROWS = 100;

const indexes = new WeakMap<object, PatternIndex>();

/**
 * Finds the patterns of one table that match a name. In a sorted table it looks
 * up the name's prefixes, until that has cost as much as reading them all.
 */
export class PatternTable {
  readonly #table: Table<unknown>;
  #index: PatternIndex | undefined;
  #budget: number;

  constructor(table: Table<unknown>) {
    this.#table = table;
    this.#budget = table.namesFrom ? table.size! : 0;
  }

  matching(name: string, forDenial: boolean): string[] {
    const table = this.#table;
    if (table.size === 0) return [];
    if ((this.#budget -= LOOKUP_ROWS) > 0) {
      const likely = likelyPatterns(table, name);
      this.#budget -= likely.length;
      return new PatternIndex(likely).matching(name, forDenial);
    }
    this.#index ??= indexes.getOrInsertComputed(
      table.edition ?? this,
      () => new PatternIndex(namesIn(table)),
    );
    return this.#index.matching(name, forDenial);
  }
}

/**
 * The patterns whose text before the first wildcard starts the name. It walks the
 * ways to spell that text in the table's order, so it never has to go back.
 */
function likelyPatterns(table: Table<unknown>, name: string): string[] {
  const [chars, found] = [[...name], [] as string[]];
  let rows: Iterator<string> | undefined;
  let current: string | undefined;
  // The next is last. `depth` characters are spelled; -1 once past a wildcard.
  const ahead = [{ text: "", depth: 0 }];
  for (let step; (step = ahead.pop());) {
    const { text, depth } = step;
    if (!rows || compare(current!, text) < 0) {
      current = (rows = table.namesFrom!(text)).next().value;
    }
    if (depth === -1) {
      for (; current?.startsWith(text); current = rows.next().value) {
        found.push(current);
      }
    } else if (current?.startsWith(text)) {
      const char = chars[depth];
      if (char === undefined && current === text) found.push(text);
      const tokens = [
        "*",
        "?",
        ...char ? [`\\${char}`] : [],
        ...char && !"*?\\".includes(char) ? [char] : [],
      ];
      for (const token of tokens.sort(compare).reverse()) {
        ahead.push({
          text: text + token,
          depth: token === "*" || token === "?" ? -1 : depth + 1,
        });
      }
    }
    if (current === undefined) break;
  }
  return found;
}
