/**
 * `flock`, which Node lacks, through the program of that name. The program gets
 * the open folder as its standard input, locks it, and exits. Such a lock
 * belongs to the open file, so it stays until this process closes it or dies.
 */
import process from "node:process";
import { errorCode, systemMessage } from "./errors.ts";

/** Takes an exclusive lock on an open file, if it is free. */
export function tryFlock(descriptor: number): boolean {
  const { status, signal, complaint } = flock(["-xn", "0"], descriptor);
  if (status === 0) return true;
  // BusyBox exits with 1 for an error too, but then it says what went wrong.
  if (status === 1 && complaint === "") return false;
  const cause = complaint || `it ended with ${signal ?? `status ${status}`}`;
  throw new Error(`the flock program could not take the lock: ${cause}`);
}

export function requireLocking(): void {
  flock(["--version"], "ignore");
}

function flock(
  args: string[],
  input: number | "ignore",
): { status: number | null; signal: string | null; complaint: string } {
  // Only writers need this module, and it is slow to load.
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const { error, status, signal, stderr } = spawnSync("flock", args, {
    stdio: [input, "ignore", "pipe"],
    // No more than this, or a warning about the locale would pass for an error.
    env: { PATH: process.env["PATH"] ?? "/usr/bin:/bin" },
  });
  if (!error) return { status, signal, complaint: String(stderr).trim() };
  // The new error has no `code`, since a caller could take the original `ENOENT`
  // for a missing folder.
  throw new Error(
    errorCode(error) === "ENOENT"
      ? "taking the lock needs the flock program, which is not on PATH; " +
        "install util-linux or BusyBox"
      : `cannot run the flock program: ${systemMessage(error)}`,
  );
}
