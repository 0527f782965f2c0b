/** Opening a state file: through its index if that vouches for it, or else whole. */
import { located } from "../../error.ts";
import { folderOf } from "../../files/paths.ts";
import {
  isSettled,
  MOUNTED_ALONE,
  sameFile,
  statusAt,
} from "../../files/status.ts";
import { type Maps, perTable } from "../../policy/model/facts.ts";
import * as system from "../../runtime/mod.ts";
import type { FileStatus } from "../../runtime/mod.ts";
import type { Extents } from "../../state_file/layout.ts";
import { requireBytesFit, serialise } from "../../state_file/layout.ts";
import { parseState } from "../../state_file/parse.ts";
import { vouchFor } from "../../state_file/vouch.ts";
import type { Read } from "../../state_file/line_reader.ts";
import { show } from "../../text/strings.ts";
import { entryFor, writeIndex } from "./index_file.ts";
import { tryLock } from "./lock.ts";
import { OpenFile } from "./open_file.ts";
import { openIndexed, State } from "./state.ts";

/** Opens the state at a path. Where there is no file yet, the policy is empty. */
export function openState(path: string): State {
  return openIndexed(path) ?? resolveAndOpen(path);
}

/** The slow way, for a file that is missing, is a link, or has no valid index. */
function resolveAndOpen(path: string): State {
  const found = statusAt(path);
  if (!found) {
    requireNoBrokenLink(path);
    const { bytes, extents } = serialise(perTable<Maps>(() => new Map()));
    return new State(readerOf(bytes), extents);
  }
  if (!found.isFile) throw new Error("it is not a regular file");
  const realPath = system.realPath(path);
  if (found.nlink === 0) requireStillNamed(realPath, found);
  const indexed = openIndexed(realPath);
  if (indexed) return indexed;
  const file = new OpenFile(realPath);
  try {
    if (sameFile(found, file.status) && sameFile(found, statusAt(path))) {
      return parseWhole(realPath, file);
    }
  } catch (error) {
    file.close();
    throw error;
  }
  // A writer replaced the file meanwhile, and its index may cover the new one.
  file.close();
  return openState(path);
}

/**
 * For a file with no links left. A path leads to one for a moment while a rename
 * is under way, which is harmless. It does so for ever once a file that is
 * mounted alone has been replaced, and then its policy is out of date.
 */
function requireStillNamed(path: string, found: FileStatus): void {
  if (system.mayUse("read", folderOf(path))) {
    // Some file systems count no links at all.
    if (statusAt(folderOf(path))?.nlink === 0) return;
    // Looking up a new name waits for any rename in the folder to end.
    statusAt(`${path}.${Math.random()}`);
  }
  if (!sameFile(found, statusAt(path))) return;
  throw new Error(`it has been replaced or removed, but ${MOUNTED_ALONE}`);
}

/** A link to nothing is a lost policy, not an empty one. */
function requireNoBrokenLink(path: string): void {
  for (let at = path; at !== "/" && !statusAt(at); at = folderOf(at)) {
    if (isLink(at)) throw new Error(`${show(at)} is a link to nothing`);
    if (!system.mayUse("read", folderOf(at))) return;
  }
}

function isLink(path: string): boolean {
  try {
    system.readLink(path);
    return true;
  } catch {
    return false;
  }
}

/**
 * Reads a file that has no valid index. One in `auth`'s own layout is used as it
 * is; any other is parsed, and laid out anew in memory.
 */
function parseWhole(path: string, file: OpenFile): State {
  const { status } = file;
  const settled = isSettled(status);
  requireBytesFit(status.size);
  // A file that may still be changing is read once, and used from memory.
  const read = settled ? file.read : readerOf(file.read(0, status.size));
  const laidOut = vouchFor(read, status.size);
  if (laidOut) {
    if (settled) restoreIndex(path, status, laidOut);
    return new State(read, laidOut, file);
  }
  const original = read(0, status.size);
  let tables;
  try {
    tables = parseState(original);
  } catch (error) {
    throw located(error, show(path));
  }
  const { bytes, extents } = serialise(tables, tables.version);
  return new State(readerOf(bytes), extents, file);
}

/** Writes the index for the next reader, if the lock is free right now. */
function restoreIndex(
  path: string,
  status: FileStatus,
  extents: Extents,
): void {
  if (!system.mayUse("write", folderOf(path))) return;
  try {
    using folder = tryLock(folderOf(path));
    if (folder && sameFile(status, statusAt(path))) {
      writeIndex(path, status, [entryFor(status, extents)]);
    }
  } catch {
    // The index only saves time. The answers are the same without it.
  }
}

function readerOf(bytes: Uint8Array): Read {
  return (start, end) => bytes.subarray(start, end);
}
