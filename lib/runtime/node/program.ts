/** The running program on Node and Bun. */
import { isUtf8 } from "node:buffer";
import fs from "node:fs";
import process from "node:process";
import type { Stream } from "../types.ts";

const DESCRIPTORS = { stdout: 1, stderr: 2 };
/** What Node makes of any bytes that are not UTF-8. */
const REPLACEMENT = "\ufffd";

export function programArguments(): string[] {
  const args = process.argv.slice(2);
  // Otherwise two different names or passwords would read as the same one.
  if (args.some((arg) => arg.includes(REPLACEMENT)) && !argumentsAreUtf8()) {
    fs.writeSync(DESCRIPTORS.stdout, "Error: an argument is not UTF-8\n");
    exit(2);
  }
  return args;
}

/** Whether the arguments are known to be UTF-8, as the system passed them. */
function argumentsAreUtf8(): boolean {
  try {
    return isUtf8(fs.readFileSync("/proc/self/cmdline"));
  } catch {
    return false;
  }
}

export function exit(code: number): never {
  process.exit(code);
}

export function workingDirectory(): string {
  return process.cwd();
}

export function mayReadVariable(_name: string): boolean {
  return true;
}

export function readVariable(name: string): string | undefined {
  const value = process.env[name];
  if (value?.includes(REPLACEMENT)) throw new Error(`${name} is not UTF-8`);
  return value;
}

export function userId(): number | undefined {
  return process.getuid?.();
}

export function giveUpNetwork(): void {
  // Neither Node nor Bun lets a program drop that right.
}

export function isTerminal(stream: Stream): boolean {
  // Touching process.stdout would make its pipe non-blocking.
  return process.getBuiltinModule("node:tty").isatty(DESCRIPTORS[stream]);
}

export function writeTo(stream: Stream, bytes: Uint8Array): number {
  return fs.writeSync(DESCRIPTORS[stream], bytes);
}
