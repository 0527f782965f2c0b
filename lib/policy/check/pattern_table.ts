/** Finding the patterns of a table that match a name, without reading them all. */
import { compare } from "../../text/strings.ts";
import { type Matcher, namesIn, type Table } from "../model/table.ts";
import { PatternIndex } from "./pattern.ts";

/** A look-up in a sorted table costs about as much as reading so many rows. */
const LOOKUP_ROWS = 100;

/** The matcher for a table of patterns. It serves until the table changes. */
export function matcherFor(table: Table<unknown>): Matcher {
  return table.matcher?.() ?? new TableMatcher(table);
}

/**
 * In a sorted table it looks up the name's prefixes, until that has cost as much
 * as reading all the patterns. Then, and in any other table, it indexes them.
 */
class TableMatcher implements Matcher {
  readonly #table: Table<unknown>;
  #index: PatternIndex | undefined;
  /** How many more rows the look-ups may cost. */
  #budget: number;

  constructor(table: Table<unknown>) {
    this.#table = table;
    this.#budget = table.namesFrom ? table.size! : 0;
  }

  matching(name: string, forDenial: boolean): string[] {
    if (this.#table.size === 0) return [];
    if (this.#budget > LOOKUP_ROWS) {
      const likely = likelyPatterns(this.#table, name);
      this.#budget -= LOOKUP_ROWS + likely.length;
      return new PatternIndex(likely).matching(name, forDenial);
    }
    this.#index ??= new PatternIndex(namesIn(this.#table));
    return this.#index.matching(name, forDenial);
  }
}

/** The start of a pattern that could match the name. */
interface Start {
  text: string;
  /** How many characters of the name it spells, unless it ends in a wildcard. */
  spelled?: number;
}

/**
 * The patterns whose text before the first wildcard starts the name. It tries the
 * ways to spell that text in the table's order, so it only ever reads forwards.
 */
function likelyPatterns(table: Table<unknown>, name: string): string[] {
  const chars = [...name];
  const found: string[] = [];
  let rows = table.namesFrom!("");
  let current: string | undefined = rows.next().value;
  // A stack, with the start that sorts first on top.
  const starts: Start[] = [{ text: "", spelled: 0 }];
  while (starts.length > 0 && current !== undefined) {
    const { text, spelled } = starts.pop()!;
    if (compare(current, text) < 0) {
      rows = table.namesFrom!(text);
      current = rows.next().value;
    }
    if (spelled === undefined) {
      while (current?.startsWith(text)) {
        found.push(current);
        current = rows.next().value;
      }
    } else if (current?.startsWith(text)) {
      if (spelled === chars.length && current === text) found.push(text);
      starts.push(...continuations(text, spelled, chars[spelled]).reverse());
    }
  }
  return found;
}

/** What can come next in such a pattern, in order: a wildcard, or the character. */
function continuations(text: string, spelled: number, char?: string): Start[] {
  const next: Start[] = [{ text: `${text}*` }, { text: `${text}?` }];
  if (char !== undefined) {
    next.push({ text: `${text}\\${char}`, spelled: spelled + 1 });
    if (!"*?\\".includes(char)) {
      next.push({ text: text + char, spelled: spelled + 1 });
    }
  }
  return next.sort((a, b) => compare(a.text, b.text));
}
