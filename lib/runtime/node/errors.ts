/** Making sense of what Node's system calls throw. */
import process from "node:process";

/** The C library's words, which Deno uses, where Node has others. */
const MESSAGES = new Map([
  ["EBUSY", "device or resource busy"],
  ["EDQUOT", "disk quota exceeded"],
  ["EEXIST", "file exists"],
  ["EIO", "input/output error"],
  ["EISDIR", "is a directory"],
  ["ELOOP", "too many levels of symbolic links"],
  ["ENAMETOOLONG", "file name too long"],
]);

export function errorCode(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

export function isSandboxError(error: unknown): boolean {
  return errorCode(error) === "ERR_ACCESS_DENIED";
}

export function systemMessage(error: unknown): string {
  const text = MESSAGES.get(errorCode(error) ?? "") ?? describe(error);
  return text.charAt(0).toLowerCase() + text.slice(1);
}

function describe(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { errno } = error as { errno?: number };
  if (errno === undefined) return error.message;
  const known = process.getBuiltinModule("node:util").getSystemErrorMap();
  return known.get(errno)?.[1] ?? error.message;
}
