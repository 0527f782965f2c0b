// @ts-nocheck: tests carry no type annotations
/** Reading an input file whose size is not known beforehand. */
import { assertEquals, assertThrows } from "@std/assert";
import { readBytes } from "../../lib/formats/input.ts";
import { AuthError } from "../../lib/mod.ts";
import { exec, range, Scratch, test } from "../support/harness.ts";

const LIMIT = 2 ** 20;

/** Sends so many bytes through a named pipe, and gives them and the pipe to `read`. */
async function throughPipe(size, read) {
  using scratch = new Scratch();
  const [file, pipe] = [`${scratch.path}/file`, `${scratch.path}/pipe`];
  const bytes = Uint8Array.from(range(size), (at) => at % 251);
  Deno.writeFileSync(file, bytes);
  await exec("mkfifo", [pipe]);
  const writing = exec("sh", ["-c", 'cat "$0" >"$1"', file, pipe]);
  try {
    read(bytes, pipe);
  } finally {
    await writing;
  }
}

test("a named pipe is read whole, up to the limit", async () => {
  for (const size of [0, 2 ** 16, 2 ** 16 + 1, LIMIT]) {
    await throughPipe(
      size,
      (bytes, pipe) => assertEquals(readBytes(pipe, LIMIT), bytes),
    );
  }
});

test("a named pipe is refused past the limit", async () => {
  await throughPipe(LIMIT + 1, (_, pipe) => {
    assertThrows(() => readBytes(pipe, LIMIT), AuthError, "past the limit");
  });
});
