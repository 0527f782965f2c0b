/** Opening a state file: by its index where that is safe, and else whole. */
import { located } from "../../error.ts";
import { folderOf, mayUse } from "../../files/paths.ts";
import {
  isSettled,
  MOUNTED_ALONE,
  sameFile,
  stampAt,
} from "../../files/stamp.ts";
import type { Maps, Rows, TableName } from "../../policy/facts.ts";
import { perTable } from "../../policy/facts.ts";
import type { Extents } from "../../policy/json/layout.ts";
import { requireBytesFit, serialise } from "../../policy/json/layout.ts";
import { parseState } from "../../policy/json/parse.ts";
import { show } from "../../text/strings.ts";
import { FileTable } from "./file_table.ts";
import { entryFor, readIndex, writeIndex } from "./index_file.ts";
import { tryLock } from "./lock.ts";
import { OpenFile } from "./open_file.ts";
import { Pages, type Read } from "./pages.ts";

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
    this.tables = perTable((table) =>
      new FileTable(pages, table, extents[table])
    );
    this.read = read;
    this.extents = extents;
    this.file = file;
  }

  /** Whether the file itself has the layout, and no copy stands in for it. */
  get isFileLaidOut(): boolean {
    return this.read === this.file?.read;
  }

  /** Keeps the file open until one more {@link release}. */
  hold(): void {
    this.#holders++;
  }

  /** Lets go of the state. The last to do so closes the file. */
  release(how: "close" | "closeSoon" = "close"): void {
    if (--this.#holders === 0) this.file?.[how]();
  }
}

/** Opens the state at a path. Where nothing is yet, the policy is empty. */
export function openState(path: string): State {
  const found = stampAt(path);
  if (!found) {
    requireNoBrokenLink(path);
    const { bytes, extents } = serialise(perTable<Maps>(() => new Map()));
    return new State(readerOf(bytes), extents);
  }
  if (!found.isFile) throw new Error("it is not a regular file");
  const realPath = Deno.realPathSync(path);
  if (found.nlink === 0) requireStillNamed(realPath, found);
  const file = new OpenFile(realPath);
  try {
    const extents = readIndex(realPath, file.stamp);
    if (extents) return new State(file.read, extents, file);
    if (sameFile(file.stamp, stampAt(path))) return parseWhole(realPath, file);
  } catch (error) {
    file.close();
    throw error;
  }
  // Writers have moved on, and the index with them.
  file.close();
  return openState(path);
}

/**
 * A path leads to a file without a name while a rename is under way, and for
 * ever once a file that is mounted alone has been replaced.
 */
function requireStillNamed(path: string, found: Deno.FileInfo): void {
  if (mayUse("read", folderOf(path))) {
    // Some file systems count no links at all.
    if (stampAt(folderOf(path))?.nlink === 0) return;
    // Looking up a new name waits for any rename in the folder to end.
    stampAt(`${path}.${Math.random()}`);
  }
  if (!sameFile(found, stampAt(path))) return;
  throw new Error(`it has been replaced or removed, but ${MOUNTED_ALONE}`);
}

/** A link to nothing is a lost policy, not an empty one. */
function requireNoBrokenLink(path: string): void {
  for (let at = path; at !== "/" && !stampAt(at); at = folderOf(at)) {
    try {
      Deno.readLinkSync(at);
    } catch {
      if (!mayUse("read", folderOf(at))) return;
      continue;
    }
    throw new Error(`${show(at)} is a link to nothing`);
  }
}

function parseWhole(path: string, file: OpenFile): State {
  const { stamp } = file;
  const settled = isSettled(stamp);
  requireBytesFit(stamp.size);
  const original = file.read(0, stamp.size);
  let tables;
  try {
    tables = parseState(original);
  } catch (error) {
    throw located(error, show(path));
  }
  const { bytes, extents } = serialise(tables, tables.version);
  if (!settled || !equal(bytes, original)) {
    return new State(readerOf(bytes), extents, file);
  }
  restoreIndex(path, stamp, extents);
  return new State(file.read, extents, file);
}

/** Spares the next reader the parsing, if that can be done without waiting. */
function restoreIndex(
  path: string,
  stamp: Deno.FileInfo,
  extents: Extents,
): void {
  if (!mayUse("write", folderOf(path))) return;
  try {
    using folder = tryLock(folderOf(path));
    if (folder && sameFile(stamp, stampAt(path))) {
      writeIndex(path, stamp, [entryFor(stamp, extents)]);
    }
  } catch {
    // The answers are the same without it.
  }
}

function readerOf(bytes: Uint8Array): Read {
  return (start, end) => bytes.subarray(start, end);
}

function equal(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}
