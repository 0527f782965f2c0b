/**
 * The history beside a state file. A commit appends and syncs its entries before
 * the state file is renamed, and appends an empty line afterwards as its mark.
 *
 * A crash in between leaves entries without a mark. For that case, a commit's
 * last entry has a witness: a row that the commit changed. The commit happened
 * if the state has that row as the witness describes it.
 */
import { writeAll } from "../../files/create.ts";
import { readInto } from "../../files/read.ts";
import { statusAt } from "../../files/status.ts";
import type { TableName, Tables } from "../../policy/model/facts.ts";
import * as system from "../../runtime/mod.ts";
import type { FileHandle } from "../../runtime/mod.ts";
import { Pages } from "../../state_file/pages.ts";
import { encodeRow } from "../../state_file/row.ts";
import { toJson } from "../../text/strings.ts";
import { checksum } from "./index_file.ts";

/** A row that a commit changed, with a checksum of what it became. */
export type Witness = [table: TableName, name: string, sum: string];

const CHUNK_BYTES = 2 ** 20;
const LINES_PER_WRITE = 10_000;
const NEWLINE = 0x0a;
const NOT_A_FILE = "its history is not a regular file";
/** The end of a commit's last entry, with its witness or `true`. */
const CHECK_FIELD = /,"check":(\[".*"\]|true)\}$/s;

/** The witness of a row, as these tables have it. */
export function witnessFor(
  tables: Tables,
  table: TableName,
  name: string,
): Witness {
  const row = tables[table].get(name);
  return [table, name, checksum(row === undefined ? "" : encodeRow(name, row))];
}

/** The path of a state file's history. */
export function historyPath(statePath: string): string {
  return `${statePath}.history`;
}

/** An open history. To change it, the caller holds the writers' lock. */
export class HistoryFile implements Disposable {
  readonly #file: FileHandle;
  /** Where the committed entries end. */
  #end = 0;

  private constructor(file: FileHandle) {
    this.#file = file;
  }

  /**
   * Opens the history, if one is kept. `latest` is called only if a witness
   * needs checking. Opening to append also repairs what a crash left.
   */
  static open(
    statePath: string,
    latest: () => Tables,
    append: boolean = false,
  ): HistoryFile | undefined {
    const path = historyPath(statePath);
    const found = statusAt(path, system.lstat);
    if (!found) return undefined;
    // A symlink must not lead root to write some other file, even if it is put
    // there between the `lstat` and the `open`.
    if (!found.isFile) throw new Error(NOT_A_FILE);
    const file = system.open(path, append ? { append } : undefined);
    try {
      const { ino, size } = file.statSync();
      if (ino !== found.ino) throw new Error(NOT_A_FILE);
      const history = new HistoryFile(file);
      history.#end = history.#committedLength(size, latest);
      if (append) history.#repair(size);
      return history;
    } catch (error) {
      file.close();
      throw error;
    }
  }

  /** The lines of the committed entries. */
  *lines(): Generator<string> {
    const utf8 = new TextDecoder();
    let rest = "";
    for (let at = 0; at < this.#end; at += CHUNK_BYTES) {
      const bytes = this.#read(at, Math.min(at + CHUNK_BYTES, this.#end));
      const lines = (rest + utf8.decode(bytes, { stream: true })).split("\n");
      rest = lines.pop()!;
      yield* lines.filter(Boolean);
    }
  }

  /**
   * Adds a commit's lines, durably. A commit that changes no row has `true` for
   * a witness, and counts as soon as its lines are written.
   */
  async append(lines: string[], witness: Witness | true): Promise<void> {
    const withoutBrace = lines.at(-1)!.slice(0, -1);
    const all = lines.with(-1, `${withoutBrace},"check":${toJson(witness)}}`);
    for (let at = 0; at < all.length; at += LINES_PER_WRITE) {
      this.#write(all.slice(at, at + LINES_PER_WRITE).join("\n") + "\n");
    }
    await this.#file.syncData();
  }

  /** Marks the appended lines as committed, or takes them back, if it can. */
  conclude(happened: boolean): void {
    try {
      if (happened) this.#write("\n");
      else this.#file.truncateSync(this.#end);
    } catch {
      // The next reader finds no mark, and checks the witness instead.
    }
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }

  /** Cuts off a commit that did not happen, and marks one that did. */
  #repair(size: number): void {
    if (this.#end < size) this.#file.truncateSync(this.#end);
    if (!this.#isMarked(this.#end)) {
      this.#write("\n");
      this.#end++;
    }
  }

  /** Whether the file's first `size` bytes are none, or end in an empty line. */
  #isMarked(size: number): boolean {
    if (size < 2) return size === 0;
    return this.#read(size - 2, size).every((byte) => byte === NEWLINE);
  }

  /** Goes back line by line, to the end of the last commit that happened. */
  #committedLength(size: number, latest: () => Tables): number {
    if (this.#isMarked(size)) return size;
    const pages = new Pages((start, end) =>
      this.#read(start, Math.min(end, size))
    );
    const lineStart = (before: number): number => {
      while (before > 0 && pages.at(before - 1) !== NEWLINE) before--;
      return before;
    };
    for (let end = lineStart(size); end > 0; end = lineStart(end - 1)) {
      const line = pages.text(lineStart(end - 1), end - 1);
      if (line === "") return end;
      const check = CHECK_FIELD.exec(line)?.[1];
      if (!check) continue;
      // Nothing is ever written after a commit that did not happen.
      const isFollowed = end < size;
      if (isFollowed || check === "true") return end;
      const [table, name] = JSON.parse(check) as Witness;
      if (toJson(witnessFor(latest(), table, name)) === check) return end;
    }
    return 0;
  }

  #read(start: number, end: number): Uint8Array {
    const bytes = new Uint8Array(end - start);
    readInto(bytes, this.#file, start);
    return bytes;
  }

  #write(text: string): void {
    writeAll(this.#file, new TextEncoder().encode(text));
  }
}
