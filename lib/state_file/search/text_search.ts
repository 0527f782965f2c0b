/** Finding rows in a table's text, with no index. */
import type { AnyRow } from "../../policy/model/facts.ts";
import { sorted, toJson } from "../../text/strings.ts";
import type { FileTable } from "../file_table.ts";
import { endOfRow } from "../layout.ts";
import { runsOfLines } from "../line_reader.ts";
import { nameIn } from "../row.ts";
import { anyOf, commonStart, MOST_ALTERNATIVES } from "./any_of.ts";

/** Long runs save reads, but from 128 KB on V8 allocates a string slowly. */
const RUN_BYTES = 120 * 1024;
/** A search for a text skips ahead by up to its length, so a shorter one is slow. */
const LONG_TEXT = 8;

/** At least the rows that hold one of the names, as a member or an operation. */
export function rowsMentioning<Row extends AnyRow>(
  table: FileTable<Row>,
  names: Iterable<string>,
): Iterable<[string, Row]> {
  const wanted = new Set<string>();
  for (const name of names) wanted.add(betweenQuotes(toJson(name), 0));
  return rowsContaining(
    table,
    [...wanted],
    (text, quote) => wanted.has(betweenQuotes(text, quote)),
  );
}

/** The text from one quote to the next, with both. An escaped quote ends it too. */
function betweenQuotes(text: string, quote: number): string {
  return text.slice(quote, text.indexOf('"', quote + 1) + 1);
}

/** At least the rows with a member that starts with one of the prefixes. */
export function rowsWithMemberStarting<Row extends AnyRow>(
  table: FileTable<Row>,
  prefixes: readonly string[],
): Iterable<[string, Row]> {
  const unclosed = prefixes.map((prefix) => toJson(prefix).slice(0, -1));
  return rowsContaining(table, unclosed, () => true);
}

/** The rows whose own name starts with one of the prefixes. */
export function* rowsWithNameStarting<Row extends AnyRow>(
  table: FileTable<Row>,
  prefixes: readonly string[],
): Generator<[string, Row]> {
  let previous: string | undefined;
  for (const prefix of sorted(prefixes)) {
    const isCovered = previous !== undefined && prefix.startsWith(previous);
    if (isCovered) continue;
    previous = prefix;
    for (const line of table.linesFrom(prefix)) {
      if (!nameIn(line)!.startsWith(prefix)) break;
      yield table.rowOn(line);
    }
  }
}

/**
 * The rows whose value has one of the needles, each of which starts with a quote.
 * The search may also stop at other texts, which `confirms` can turn down.
 */
function* rowsContaining<Row extends AnyRow>(
  table: FileTable<Row>,
  needles: string[],
  confirms: (text: string, quote: number) => boolean,
): Generator<[string, Row]> {
  if (needles.length === 0) return;
  // A search for very many needles could stop at the own name of every row.
  // Ruling that out in the expression would slow down a search for a few.
  const guard = needles.length > MOST_ALTERNATIVES ? "(?<!\\n)" : "";
  const search = new RegExp(guard + anyOf(needles), "g");
  const common = commonStart(needles);
  const utf8 = new TextDecoder();
  const { start, end } = table.span;
  for (const run of runsOfLines(table.read, start, end, RUN_BYTES)) {
    const text = utf8.decode(run);
    // Looking for one long text is quicker than the expression, and rules out most runs.
    if (common.length >= LONG_TEXT && !text.includes(common)) continue;
    for (let found = search.exec(text); found; found = search.exec(text)) {
      const quote = found.index;
      const isOwnName = quote === 0 || text[quote - 1] === "\n";
      if (isOwnName || !confirms(text, quote)) {
        search.lastIndex = quote + 1;
        continue;
      }
      const rowEnd = endOfRow(text, quote);
      search.lastIndex = rowEnd;
      yield table.rowOn(text.slice(text.lastIndexOf("\n", quote) + 1, rowEnd));
    }
  }
}
