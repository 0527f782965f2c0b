/** Opening a state file: by its index where that is safe, and else whole. */
import { located } from "../../error.ts";
import { folderOf, mayUse } from "../../files/paths.ts";
import {
  isSettled,
  MOUNTED_ALONE,
  sameFile,
  stampAt,
} from "../../files/stamp.ts";
import { type Maps, perTable } from "../../policy/facts.ts";
import type { Extents } from "../../policy/json/layout.ts";
import { requireBytesFit, serialise } from "../../policy/json/layout.ts";
import { parseState } from "../../policy/json/parse.ts";
import { vouchFor } from "../../policy/json/vouch.ts";
import type { Read } from "../../text/line_reader.ts";
import { show } from "../../text/strings.ts";
import { entryFor, writeIndex } from "./index_file.ts";
import { tryLock } from "./lock.ts";
import { OpenFile } from "./open_file.ts";
import { openIndexed, State } from "./state.ts";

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
  const indexed = openIndexed(realPath);
  if (indexed) return indexed;
  const file = new OpenFile(realPath);
  try {
    if (sameFile(found, file.stamp) && sameFile(found, stampAt(path))) {
      return parseWhole(realPath, file);
    }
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
  // A file that may still be changing is read once, and used from memory.
  const read = settled ? file.read : readerOf(file.read(0, stamp.size));
  const laidOut = vouchFor(read, stamp.size);
  if (laidOut && settled) restoreIndex(path, stamp, laidOut);
  if (laidOut) return new State(read, laidOut, file);
  const original = read(0, stamp.size);
  let tables;
  try {
    tables = parseState(original);
  } catch (error) {
    throw located(error, show(path));
  }
  const { bytes, extents } = serialise(tables, tables.version);
  return new State(readerOf(bytes), extents, file);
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
