import { ALL, type Names, type Rules } from "../policy/model/table.ts";
import { toJson } from "../text/strings.ts";
import { decodeValue } from "./row.ts";

/** After this many searches, the row is decoded whole. */
const MOST_SEARCHES = 64;
/** Longer operations are not searched for, so that the remembered ones stay small. */
const LONGEST_OPERATION = 200;

/**
 * A long row of rules, which stays JSON. A check asks it for one operation of
 * perhaps thousands, so it searches the text and decodes only that list.
 */
export class LongRules implements Rules {
  readonly #json: string;
  /** The results of the searches so far; null where one found nothing. */
  readonly #found = new Map<string, Names | null>();
  #whole: Rules | undefined;

  /** The JSON must be exactly as `encodeValue` writes it. */
  constructor(json: string) {
    this.#json = json;
  }

  get(operation: string): Names | undefined {
    const found = this.#found.get(operation);
    if (found !== undefined) return found ?? undefined;
    if (this.#whole) return this.#whole.get(operation);
    if (this.#found.size === MOST_SEARCHES || !isSearchable(operation)) {
      return this.#decoded().get(operation);
    }
    const names = this.#search(operation);
    this.#found.set(operation, names ?? null);
    return names;
  }

  [Symbol.iterator](): Iterator<[string, Names]> {
    return this.#decoded()[Symbol.iterator]();
  }

  #search(operation: string): Names | undefined {
    const start = this.#startOfList(operation);
    if (start === undefined) return undefined;
    const end = this.#json.indexOf('"]', start) + '"]'.length;
    try {
      return decodeValue(this.#json.slice(start, end)) as Names;
    } catch {
      // The bracket that was found is in a name, or closes a member with an end.
      return this.#decoded().get(operation);
    }
  }

  #startOfList(operation: string): number | undefined {
    const key = `${toJson(operation)}: `;
    if (this.#json.startsWith(`{${key}[`)) return 1 + key.length;
    // The empty name sorts first, so it cannot come later.
    if (operation === ALL) return undefined;
    const space = this.#json.indexOf(` ${key}[`);
    return space === -1 ? undefined : space + 1 + key.length;
  }

  #decoded(): Rules {
    this.#whole ??= decodeValue(this.#json) as Rules;
    return this.#whole;
  }
}

/**
 * The search looks for a space and a quote before the operation. Inside a name
 * a quote has a backslash before it, so this one opens or closes a name. A
 * closing quote is followed by a comma, a colon or a bracket. So for operations
 * that start with none of those, a match is always the operation's own key.
 */
function isSearchable(operation: string): boolean {
  if (typeof operation !== "string") return false;
  const first = operation[0];
  return operation.length < LONGEST_OPERATION &&
    first !== "," && first !== ":" && first !== "]";
}
