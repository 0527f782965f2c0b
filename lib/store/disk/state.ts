import { statusAt } from "../../files/status.ts";
import {
  perTable,
  type Rows,
  type TableName,
} from "../../policy/model/facts.ts";
import * as system from "../../runtime/mod.ts";
import type { Extents } from "../../state_file/layout.ts";
import type { Read } from "../../state_file/line_reader.ts";
import { FileTable } from "../../state_file/file_table.ts";
import { readIndex } from "./index_file.ts";
import { OpenFile } from "./open_file.ts";
import { Pages } from "../../state_file/pages.ts";

/** One committed state, as bytes in the layout that `auth` writes. */
export class State {
  readonly tables: { [T in TableName]: FileTable<Rows[T]> };
  readonly read: Read;
  readonly extents: Extents;
  /** Where it came from. There is none before the first write. */
  readonly file: OpenFile | undefined;
  #holders = 1;

  constructor(read: Read, extents: Extents, file?: OpenFile) {
    const pages = new Pages(read);
    this.tables = perTable((table) => new FileTable(pages, extents[table]));
    this.read = read;
    this.extents = extents;
    this.file = file;
  }

  /** Whether rows are read from the file itself, and not from a copy in memory. */
  get isFileLaidOut(): boolean {
    return this.read === this.file?.read;
  }

  /** Keeps the file open until one more {@link release}. */
  hold(): void {
    this.#holders++;
  }

  /** Lets go of the state. The last holder to do so closes the file. */
  release(how: "close" | "closeSoon" = "close"): void {
    this.#holders--;
    if (this.#holders === 0) this.file?.[how]();
  }
}

/** The state at a path, if that is a file for which its index vouches. */
export function openIndexed(path: string): State | undefined {
  const found = statusAt(path, system.lstat);
  if (!found?.isFile || found.nlink === 0) return undefined;
  const file = new OpenFile(path);
  const extents = readIndex(path, file.status);
  if (extents) return new State(file.read, extents, file);
  file.close();
}
