/**
 * The history beside a state file. A commit appends its entries and syncs them
 * before the rename, and an empty line after it. Its last entry names a row that
 * it changed, so after a crash between the two, the state says if it happened.
 */
import { writeAll } from "../../files/create.ts";
import { readInto } from "../../files/read.ts";
import { statusAt } from "../../files/status.ts";
import type { TableName, Tables } from "../../policy/model/facts.ts";
import * as system from "../../runtime/mod.ts";
import type { FileHandle } from "../../runtime/mod.ts";
import { encodeRow } from "../../state_file/row.ts";
import { toJson } from "../../text/strings.ts";
import { checksum } from "./index_file.ts";
import { Pages } from "../../state_file/pages.ts";

/** A row that a commit changed, with a checksum of what it became. */
export type Witness = [table: TableName, name: string, sum: string];

const CHUNK_BYTES = 2 ** 20;
const NEWLINE = 0x0a;

/** What the row is like in the tables. */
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

  /** The history, if one is kept. `latest` gives the state, when it is needed. */
  static open(
    statePath: string,
    latest: () => Tables,
    append: boolean = false,
  ): HistoryFile | undefined {
    const path = historyPath(statePath);
    const found = statusAt(path, system.lstat);
    if (!found) return undefined;
    using stack = new DisposableStack();
    const file = found.isFile
      ? stack.use(system.open(path, append ? { append } : undefined))
      : undefined;
    const status = file?.statSync();
    // Root must not be led by a symlink to write some other file.
    if (status?.ino !== found.ino) {
      throw new Error("its history is not a regular file");
    }
    const history = new HistoryFile(file!);
    history.#end = history.#committedLength(status.size, latest);
    if (append && history.#end < status.size) file!.truncateSync(history.#end);
    if (append && !history.#isMarked(history.#end)) history.#write("\n", true);
    stack.move();
    return history;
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

  /** Adds a commit's lines, durably. Without a witness, they count at once. */
  async append(lines: string[], witness: Witness | true): Promise<void> {
    const last = `${lines.at(-1)!.slice(0, -1)},"check":${toJson(witness)}}`;
    const all = lines.with(-1, last);
    for (let at = 0; at < all.length; at += 10_000) {
      this.#write(all.slice(at, at + 10_000).join("\n") + "\n");
    }
    await this.#file.syncData();
  }

  /** Marks the appended lines as committed, or takes them back, if it can. */
  settle(happened: boolean): void {
    try {
      if (happened) this.#write("\n");
      else this.#file.truncateSync(this.#end);
    } catch {
      // Then the witness decides.
    }
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }

  #isMarked(size: number): boolean {
    return size === 0 ||
      size > 1 && this.#read(size - 2, size).every((byte) => byte === NEWLINE);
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
      const [, check] = /,"check":(\[".*"\]|true)\}$/s.exec(line) ?? [];
      // Nothing is ever written after a commit that did not happen.
      if (check && (end < size || check === "true")) return end;
      if (!check) continue;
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

  #write(text: string, isCommitted: boolean = false): void {
    const bytes = new TextEncoder().encode(text);
    writeAll(this.#file, bytes);
    if (isCommitted) this.#end += bytes.length;
  }
}
