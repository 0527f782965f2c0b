/** Filling a new state file, with reading, writing and syncing overlapped. */
import * as system from "../../runtime/mod.ts";
import type { FileHandle } from "../../runtime/mod.ts";
import type { Layout } from "../../state_file/layout.ts";
import type { Read } from "../../state_file/line_reader.ts";

const BUFFER_BYTES = 2 ** 19;
/** After so many buffers, the disk can start on what has been written. */
const BUFFERS_PER_SYNC = 4;

/** Writes new bytes, and spans of the old file. The caller syncs the rest. */
export async function writePieces(
  file: FileHandle,
  path: string,
  pieces: Layout["pieces"],
  read: Read,
): Promise<void> {
  const failures: unknown[] = [];
  const note = (error: unknown): void => void failures.push(error);
  // Deno runs the calls on one handle in turn.
  using second = system.open(path);
  let writing: Promise<void> | undefined;
  let syncing: Promise<void> | undefined;
  let count = 0;
  try {
    for (const bytes of buffersOf(pieces, read)) {
      await writing;
      if (failures.length > 0) break;
      writing = writeWhole(file, bytes).catch(note);
      if (++count % BUFFERS_PER_SYNC > 0) continue;
      syncing ??= second.syncData().catch(note).finally(() =>
        syncing = undefined
      );
    }
  } finally {
    await Promise.all([writing, syncing]);
  }
  if (failures.length > 0) throw failures[0];
}

async function writeWhole(file: FileHandle, bytes: Uint8Array): Promise<void> {
  for (let at = 0; at < bytes.length;) {
    at += await file.write(bytes.subarray(at));
  }
}

/** The file's bytes, in two buffers by turns. */
function* buffersOf(
  pieces: Layout["pieces"],
  read: Read,
): Generator<Uint8Array> {
  let [buffer, spare] = [
    new Uint8Array(BUFFER_BYTES),
    new Uint8Array(BUFFER_BYTES),
  ];
  let filled = 0;
  for (const piece of pieces) {
    const fresh = piece instanceof Uint8Array;
    let { start, end } = fresh ? { start: 0, end: piece.length } : piece;
    while (start < end) {
      const room = buffer.subarray(filled, filled + end - start);
      const stop = start + room.length;
      const bytes = fresh
        ? piece.subarray(start, stop)
        : read(start, stop, room);
      if (bytes.buffer !== room.buffer) room.set(bytes);
      start = stop;
      filled += room.length;
      if (filled < buffer.length) continue;
      yield buffer;
      [buffer, spare, filled] = [spare, buffer, 0];
    }
  }
  yield buffer.subarray(0, filled);
}
