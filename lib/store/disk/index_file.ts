/**
 * The index: a small, disposable file beside the state file. It vouches for a
 * state file with a certain status. That is, it promises that the file is valid
 * and laid out exactly as `auth` writes it, so that a reader may skip validation
 * and read single rows. It also says where the tables are. A missing or damaged
 * index only costs time.
 */
import { createLike, discard } from "../../files/create.ts";
import type { TableName } from "../../policy/model/facts.ts";
import { perTable, TABLES } from "../../policy/model/facts.ts";
import * as system from "../../runtime/mod.ts";
import type { FileStatus } from "../../runtime/mod.ts";
import type { Extent, Extents } from "../../state_file/layout.ts";
import { NEWEST_VERSION } from "../../state_file/version.ts";

/** What the index says of one state file. */
export interface Entry {
  /** The format's version, the inode, the size and the modification time. */
  identity: string;
  /**
   * The latest change time (ctime) that is accepted. A later one may mean an edit
   * that kept the inode, the size and the modification time.
   */
  until: number;
  /** The tables that the file has, and its version. */
  extents: { [T in TableName]?: StoredExtent } & { version?: number };
}

/**
 * An extent under the names that earlier releases read and write. A count that
 * is missing is zero. `newer` counts the rows of version 2.
 */
interface StoredExtent {
  start?: number;
  end?: number;
  rows: number;
  newer?: number;
  version3?: number;
  ending?: number;
}

const MOST_BYTES = 4096;

/** The entry for a file, which holds until the given time. */
export function entryFor(
  status: FileStatus,
  extents: Extents,
  until: number = Number(status.ctime),
): Entry {
  const { version } = extents;
  const stored: Entry["extents"] = { version };
  for (const table of TABLES.keys()) {
    const { start, end, rows, version2, version3, ending } = extents[table];
    // Every reader parses the whole index, so what is absent or zero is left out.
    if (end === 0) continue;
    const extent: StoredExtent = { start, end, rows };
    if (version2 > 0) extent.newer = version2;
    if (version3 > 0) extent.version3 = version3;
    if (ending > 0) extent.ending = ending;
    stored[table] = extent;
  }
  return { identity: identityOf(status, version), until, extents: stored };
}

/** Where the file's tables are, if the index vouches for it. */
export function readIndex(
  statePath: string,
  status: FileStatus,
): Extents | undefined {
  try {
    const path = `${statePath}.index`;
    const { isFile, size } = system.stat(path);
    if (!isFile || size > MOST_BYTES) return undefined;
    const [body = "", sum] = system.readTextFile(path).split("\n");
    if (sum !== checksum(body)) return undefined;
    for (const entry of JSON.parse(body) as Entry[]) {
      if (!vouches(entry, status)) continue;
      const extents = perTable<Extents>((table) =>
        extentFrom(entry.extents[table])
      );
      // The first release gave the version only in the identity.
      extents.version = parseInt(entry.identity);
      return extents;
    }
  } catch {
    return undefined;
  }
}

/** Replaces the index if it can. The caller holds the lock. */
export function writeIndex(
  statePath: string,
  like: FileStatus,
  entries: Entry[],
): void {
  const temporary = `${statePath}.index.tmp`;
  try {
    const body = JSON.stringify(entries);
    using file = createLike(temporary, like);
    file.writeSync(new TextEncoder().encode(`${body}\n${checksum(body)}\n`));
    system.renameSync(temporary, `${statePath}.index`);
  } catch {
    discard(temporary);
  }
}

/** Whether the entry is for this very file, and this release understands all of it. */
function vouches(entry: Entry, status: FileStatus): boolean {
  const version = parseInt(entry.identity);
  // A table that is unknown here would be overlooked, and lost at the next write.
  const knowsEveryTable = Object.keys(entry.extents).every((key) =>
    key === "version" || TABLES.has(key as TableName)
  );
  return knowsEveryTable && version <= NEWEST_VERSION &&
    entry.identity === identityOf(status, version) &&
    Number(status.ctime) <= entry.until;
}

function extentFrom(stored: StoredExtent | undefined): Extent {
  return {
    start: stored?.start ?? 0,
    end: stored?.end ?? 0,
    rows: stored?.rows ?? 0,
    version2: stored?.newer ?? 0,
    version3: stored?.version3 ?? 0,
    ending: stored?.ending ?? 0,
  };
}

/** With the version in it, an older reader finds no entry for a newer file. */
function identityOf(
  { ino, size, mtime }: FileStatus,
  version: number,
): string {
  return `${version} ${ino} ${size} ${Number(mtime)}`;
}

/** FNV-1a. It guards against accidents; file permissions guard the rest. */
export function checksum(text: string): string {
  let sum = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) {
    sum = Math.imul(sum ^ text.charCodeAt(i), 0x01000193);
  }
  return (sum >>> 0).toString(16);
}
