/**
 * The index: a small, disposable file beside the state file. It vouches that a
 * file with a certain status is as `auth` wrote it, and says where its tables
 * are. Whatever is wrong with it only costs time.
 */
import { createLike, discard } from "../../files/create.ts";
import { perTable } from "../../policy/model/facts.ts";
import type { Extents } from "../../state_file/layout.ts";
import { ABSENT, FORMAT_VERSION } from "../../state_file/layout.ts";

/** What the index says of one state file. */
export interface Entry {
  /** The format, inode, size and modification time. */
  identity: string;
  /** A change time after this one gives away an edit that kept the others. */
  until: number;
  extents: Extents;
}

const MOST_BYTES = 4096;

/** The entry for a file, which holds until the given time. */
export function entryFor(
  status: Deno.FileInfo,
  extents: Extents,
  until: number = Number(status.ctime),
): Entry {
  return { identity: identityOf(status, extents.version), until, extents };
}

/** Where the file's tables are, if the index vouches for it. */
export function readIndex(
  statePath: string,
  status: Deno.FileInfo,
): Extents | undefined {
  try {
    const path = `${statePath}.index`;
    const { isFile, size } = Deno.statSync(path);
    if (!isFile || size > MOST_BYTES) return undefined;
    const [body = "", sum] = Deno.readTextFileSync(path).split("\n");
    if (sum !== checksum(body)) return undefined;
    for (const entry of JSON.parse(body) as Entry[]) {
      const version = parseInt(entry.identity);
      if (
        version > FORMAT_VERSION ||
        entry.identity !== identityOf(status, version) ||
        !(Number(status.ctime) <= entry.until)
      ) continue;
      // The first release wrote fewer tables, and fewer counts.
      return {
        ...perTable<Extents>((table) => ({
          ...ABSENT,
          ...entry.extents[table],
        })),
        version,
      };
    }
  } catch {
    return undefined;
  }
}

/** Replaces the index if it can. The caller holds the lock. */
export function writeIndex(
  statePath: string,
  like: Deno.FileInfo,
  entries: Entry[],
): void {
  const temporary = `${statePath}.index.tmp`;
  try {
    // Every reader goes through all of it, so what is zero is left out.
    const body = JSON.stringify(
      entries,
      (key, value) =>
        value === ABSENT || value === 0 && key !== "rows" ? undefined : value,
    );
    using file = createLike(temporary, like);
    file.writeSync(new TextEncoder().encode(`${body}\n${checksum(body)}\n`));
    Deno.renameSync(temporary, `${statePath}.index`);
  } catch {
    discard(temporary);
  }
}

/** With the version in it, an older reader finds no entry for a newer file. */
function identityOf(
  { ino, size, mtime }: Deno.FileInfo,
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
