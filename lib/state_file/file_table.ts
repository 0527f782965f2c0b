import type { AnyRow } from "../policy/model/facts.ts";
import type { Table } from "../policy/model/table.ts";
import { isName } from "../text/names.ts";
import { compare } from "../text/strings.ts";
import { Blocks } from "./blocks.ts";
import { type Extent, linesIn, type Span } from "./layout.ts";
import { type Read, runsOfLines } from "./line_reader.ts";
import { LongRules } from "./long_rules.ts";
import type { Pages } from "./pages.ts";
import { decodeValue, nameIn, splitRow } from "./row.ts";

/** Rows that are longer than this, such as hashes, are seldom alike. */
const ALIKE_LENGTH = 80;
/** A row of rules that is longer than this is searched, and not decoded whole. */
const LONG_ROW = 1024;
/** A table of up to so many blocks is read whole, once it has been searched often. */
const SMALL_TABLE_BLOCKS = 512;
/** A single check searches a table fewer times than this, as a rule. */
const FEW_SEARCHES = 16;

/**
 * One table of a file that is valid, and laid out as layout.ts does it. Rows are
 * found by bisection, and come into a `Map` as they are asked for. This is all
 * that a check needs; search/ adds what lists need.
 */
export class FileTable<Row extends AnyRow> implements Table<Row> {
  readonly isSlow = true;
  readonly hasEnds: boolean;
  readonly size: number;
  readonly blocks: Blocks;
  /** Where its lines are in the file, up to the newline after the last. */
  readonly span: Span;
  /** Reads from the file. */
  readonly read: Read;
  readonly #rows = new Map<string, Row>();
  /** Rows by their JSON. Many are alike, and can be shared since none is changed. */
  readonly #alike = new Map<string, Row>();
  #hasAllRows = false;
  #searches = 0;

  constructor(pages: Pages, { start, end, rows, ending }: Extent) {
    this.hasEnds = ending > 0;
    this.size = rows;
    this.blocks = new Blocks(pages, { start, end });
    this.span = { start, end: rows > 0 ? end - "}".length : start };
    this.read = pages.read;
  }

  get(name: string): Row | undefined {
    if (this.size === 0) return undefined;
    const known = this.#rows.get(name);
    if (known !== undefined || this.#hasAllRows || !isName(name)) return known;
    const { count } = this.blocks;
    this.#searches++;
    // After as many searches as there are blocks, most blocks have been read anyway.
    // Reading the rest saves up to a sixth of the time of a first pass of checks.
    if (count <= SMALL_TABLE_BLOCKS && this.#searches > FEW_SEARCHES + count) {
      this.#readAll();
      return this.#rows.get(name);
    }
    const json = this.blocks.valueOf(name);
    return json === undefined ? undefined : this.#keep(name, json);
  }

  *[Symbol.iterator](): Generator<[string, Row]> {
    const utf8 = new TextDecoder();
    for (const run of runsOfLines(this.read, this.span.start, this.span.end)) {
      for (const line of linesIn(utf8.decode(run))) {
        const [name, json] = splitRow(line);
        yield [name, decodeValue(json) as Row];
      }
    }
  }

  *namesFrom(least: string): Generator<string> {
    for (const line of this.linesFrom(least)) yield nameIn(line)!;
  }

  /** The lines in order, from the first whose name is no smaller than `least`. */
  *linesFrom(least: string): Generator<string> {
    const first = this.blocks.find(least);
    for (const line of this.blocks.lines(first)) {
      if (compare(nameIn(line)!, least) >= 0) yield line;
    }
    for (let block = first + 1; block < this.blocks.count; block++) {
      yield* this.blocks.lines(block);
    }
  }

  /** The row on one of the table's lines. From now on {@link get} has it at hand. */
  rowOn(line: string): [string, Row] {
    const [name, json] = splitRow(line);
    return [name, this.#rows.get(name) ?? this.#keep(name, json)];
  }

  #readAll(): void {
    let last: { json: string; row: Row } | undefined;
    for (let block = 0; block < this.blocks.count; block++) {
      for (const line of this.blocks.lines(block)) {
        const [name, json] = splitRow(line);
        // Neighbours are often alike, and comparing is quicker than a look-up.
        if (json !== last?.json) last = { json, row: this.#decode(json) };
        this.#rows.set(name, last.row);
      }
    }
    this.#hasAllRows = true;
  }

  #keep(name: string, json: string): Row {
    const row = this.#decode(json);
    this.#rows.set(name, row);
    return row;
  }

  #decode(json: string): Row {
    if (json.length > LONG_ROW && json[0] === "{") {
      return new LongRules(json) as AnyRow as Row;
    }
    if (json.length > ALIKE_LENGTH) return decodeValue(json) as Row;
    let row = this.#alike.get(json);
    if (row === undefined) {
      row = decodeValue(json) as Row;
      this.#alike.set(json, row);
    }
    return row;
  }
}
