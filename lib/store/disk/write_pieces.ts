/** Filling a new state file from new bytes and from spans of the old file. */
import * as system from "../../runtime/mod.ts";
import type { FileHandle } from "../../runtime/mod.ts";
import type { Layout } from "../../state_file/layout.ts";
import type { Read } from "../../state_file/line_reader.ts";

const BUFFER_BYTES = 2 ** 19;
const BUFFERS_PER_SYNC = 4;

/**
 * Writes the pieces a buffer at a time, so that a large state neither fills
 * memory nor holds up the event loop.
 *
 * Meanwhile the disk already syncs what has been written, which takes a quarter
 * off a write of a million users. The caller still syncs the whole file.
 */
export async function writePieces(
  file: FileHandle,
  path: string,
  pieces: Layout["pieces"],
  readOld: Read,
): Promise<void> {
  // The calls on one handle may run in turn, so the syncs need their own.
  using forSyncs = system.open(path);
  const syncErrors: unknown[] = [];
  let runningSync: Promise<void> | undefined;
  let buffers = 0;
  try {
    for (const bytes of buffersOf(pieces, readOld)) {
      await writeWhole(file, bytes);
      buffers++;
      if (buffers % BUFFERS_PER_SYNC === 0 && !runningSync) {
        runningSync = forSyncs.syncData()
          .catch((error) => {
            syncErrors.push(error);
          })
          .finally(() => {
            runningSync = undefined;
          });
      }
    }
  } finally {
    await runningSync;
  }
  if (syncErrors.length > 0) throw syncErrors[0];
}

async function writeWhole(file: FileHandle, bytes: Uint8Array): Promise<void> {
  let written = 0;
  while (written < bytes.length) {
    written += await file.write(bytes.subarray(written));
  }
}

/** The new file's bytes. Each result reuses the memory of the one before. */
function* buffersOf(
  pieces: Layout["pieces"],
  readOld: Read,
): Generator<Uint8Array> {
  const buffer = new Uint8Array(BUFFER_BYTES);
  let filled = 0;
  for (const piece of pieces) {
    const isNew = piece instanceof Uint8Array;
    const end = isNew ? piece.length : piece.end;
    let at = isNew ? 0 : piece.start;
    while (at < end) {
      const length = Math.min(end - at, buffer.length - filled);
      const room = buffer.subarray(filled, filled + length);
      const bytes = isNew
        ? piece.subarray(at, at + length)
        : readOld(at, at + length, room);
      // A read from disk fills the room itself; one from memory does not.
      if (bytes.buffer !== room.buffer) room.set(bytes);
      at += length;
      filled += length;
      if (filled === buffer.length) {
        yield buffer;
        filled = 0;
      }
    }
  }
  yield buffer.subarray(0, filled);
}
