import { AuthError, causeOf } from "../../error.ts";
import { readInto } from "../../files/read.ts";
import { sameContent } from "../../files/status.ts";
import * as system from "../../runtime/mod.ts";
import type { FileHandle, FileStatus } from "../../runtime/mod.ts";
import { show } from "../../text/strings.ts";

/** The system takes longer than a check to free a file of this size. */
const LARGE_BYTES = 2 ** 20;
const MOST_LINGERING = 4;

/** Replaced files that are about to be closed. */
const lingering = new Set<FileHandle>();

/** A failure to read the state, as an error of the library. */
export function unreadable(path: string, error: unknown): AuthError {
  if (error instanceof AuthError) return error;
  const message = `cannot read ${show(path)}: ${causeOf(error)}`;
  return new AuthError("state_unreadable", message);
}

/**
 * A state file as it was when opened. Writers replace the file and never edit
 * it, and while it is open no other file can take its inode number.
 */
export class OpenFile {
  readonly status: FileStatus;
  /** Whoever turns this off asks {@link isUnchanged} before using what was read. */
  checksEachRead = true;
  readonly #path: string;
  readonly #file: FileHandle;

  constructor(path: string) {
    this.#path = path;
    this.#file = system.open(path);
    this.status = this.#file.statSync();
  }

  /** Reads a span. If the file was edited, it fails rather than mix two states. */
  readonly read = (
    start: number,
    end: number,
    buffer?: Uint8Array,
  ): Uint8Array => {
    const length = Math.max(0, Math.min(end, this.status.size) - start);
    const bytes = buffer?.subarray(0, length) ?? new Uint8Array(length);
    try {
      const filled = readInto(bytes, this.#file, start);
      if (filled < length || this.checksEachRead && !this.isUnchanged()) {
        throw new Error("it was edited in place while in use");
      }
      return bytes;
    } catch (error) {
      throw unreadable(this.#path, error);
    }
  };

  /** Whether it has not been edited in place since it was opened. */
  isUnchanged(): boolean {
    return sameContent(this.status, this.#file.statSync());
  }

  close(): void {
    this.#file.close();
  }

  /**
   * Closes a file that was replaced. The last program to close it waits while
   * the system frees it, so a large one is left for a later turn of the event loop.
   */
  closeSoon(): void {
    if (this.status.size < LARGE_BYTES) return this.close();
    if (lingering.size === MOST_LINGERING) closeLingering();
    lingering.add(this.#file);
    // The `stat` only waits a turn. A program's first timer would cost 15 ms.
    this.#file.stat().then(closeLingering, closeLingering);
  }
}

function closeLingering(): void {
  for (const file of lingering) file.close();
  lingering.clear();
}
