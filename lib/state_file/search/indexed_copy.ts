import { Memo } from "../../collections/memo.ts";
import type { AnyRow } from "../../policy/model/facts.ts";
import { ReverseIndex } from "../../policy/model/reverse_index.ts";
import { compare } from "../../text/strings.ts";
import type { FileTable } from "../file_table.ts";
import { linesIn, SEPARATOR } from "../layout.ts";
import { runsOfLines } from "../line_reader.ts";
import { decodeValue, nameIn, splitRow } from "../row.ts";

/** The usual size of a piece. One that has grown to twice this is split. */
const PIECE_BYTES = 2 ** 15;
/** How much JSON is remembered, to share the rows that are alike. */
const ALIKE_BYTES = 2 ** 20;

/** A run of a table's lines, exactly as they stood in the file. */
interface Piece {
  text: string;
  bytes: number;
}

const utf8 = new TextDecoder();

/**
 * A table of the file in memory, with a reverse index. It also keeps the table's
 * text. To follow a change it compares that with the new file, piece by piece,
 * and decodes only the lines that differ. So it does not matter who changed the
 * file or how, nor whether the old file still exists.
 */
export class IndexedCopy<Row extends AnyRow> {
  readonly #rows = new Map<string, Row>();
  readonly index: ReverseIndex = new ReverseIndex();
  readonly #alike = new Memo<string, Row>(ALIKE_BYTES);
  #pieces: Piece[] = [];

  get(name: string): Row | undefined {
    return this.#rows.get(name);
  }

  /** The rows that hold one of the names, as a member or an operation. */
  mentioning(names: Iterable<string>): Iterable<[string, Row]> {
    return this.#rowsNamed(this.index.mentioning(names));
  }

  /** At least the rows with a member that starts with one of the prefixes. */
  withMemberStarting(prefixes: readonly string[]): Iterable<[string, Row]> {
    return this.#rowsNamed(this.index.startingWith(prefixes));
  }

  /** Becomes a copy of this table. If that throws, it must not be used again. */
  follow(table: FileTable<Row>): void {
    const old = this.#pieces;
    const { end } = table.span;
    const buffer = new Uint8Array(2 * PIECE_BYTES);
    this.#pieces = [];
    let at = table.span.start;
    for (const [place, piece] of old.entries()) {
      if (isAt(piece, table, at, buffer)) {
        this.#pieces.push(piece);
        at += piece.bytes;
        continue;
      }
      // What stands in its place reaches up to where the next piece belongs.
      const next = old[place + 1];
      const stop = next ? positionFor(table, nameIn(next.text)!) : end;
      this.#replace(linesIn(piece.text), table, at, stop);
      at = stop;
    }
    this.#replace([], table, at, end);
    // Its keys are slices, which would keep replaced pieces in memory.
    this.#alike.clear();
  }

  /** Replaces the rows of some old lines by those between two positions of the file. */
  #replace(
    oldLines: string[],
    table: FileTable<Row>,
    start: number,
    end: number,
  ): void {
    const leftOver = new Map(oldLines.map(splitRow));
    const size = end - start <= 2 * PIECE_BYTES ? end - start : PIECE_BYTES;
    for (const run of runsOfLines(table.read, start, end, size)) {
      const text = utf8.decode(run);
      this.#pieces.push({ text, bytes: run.length });
      for (const line of linesIn(text)) {
        const [name, json] = splitRow(line);
        if (leftOver.get(name) !== json) this.#set(name, this.#decode(json));
        leftOver.delete(name);
      }
    }
    for (const name of leftOver.keys()) this.#set(name, undefined);
  }

  #set(name: string, row: Row | undefined): void {
    this.index.update(name, this.#rows.get(name), row);
    if (row === undefined) this.#rows.delete(name);
    else this.#rows.set(name, row);
  }

  #decode(json: string): Row {
    return this.#alike.get(json) ??
      this.#alike.keep(json, decodeValue(json) as Row, json.length);
  }

  *#rowsNamed(names: Iterable<string>): Generator<[string, Row]> {
    for (const name of names) yield [name, this.#rows.get(name)!];
  }
}

/** Whether the table has the piece's very text at the position. */
function isAt(
  piece: Piece,
  table: FileTable<AnyRow>,
  position: number,
  buffer: Uint8Array,
): boolean {
  const end = position + piece.bytes;
  if (end > table.span.end) return false;
  const room = piece.bytes <= buffer.length ? buffer : undefined;
  return utf8.decode(table.read(position, end, room)) === piece.text;
}

/** Where the name's line starts in the file, or would be inserted. */
function positionFor(table: FileTable<AnyRow>, name: string): number {
  const { blocks, span } = table;
  const block = blocks.find(name);
  const before = blocks.lines(block)
    .filter((line) => compare(nameIn(line)!, name) < 0)
    .map((line) => line + SEPARATOR);
  const bytes = new TextEncoder().encode(before.join("")).length;
  // The last line has no comma.
  return Math.min(blocks.start(block) + bytes, span.end);
}
