import type { FileHandle } from "../runtime/mod.ts";

/**
 * Fills the buffer from a position in the file, however few bytes one call
 * reads. Gives the count, which is less than its length only at the file's end.
 */
export function readInto(
  buffer: Uint8Array,
  file: FileHandle,
  position: number,
): number {
  let filled = 0;
  while (filled < buffer.length) {
    const count = file.readSync(buffer.subarray(filled), position + filled);
    if (count === 0) break;
    filled += count;
  }
  return filled;
}
