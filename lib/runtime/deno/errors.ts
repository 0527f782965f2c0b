/** Making sense of what Deno's system calls throw. */

/** The system's name for an error, such as `ENOENT`, if it has one. */
export function errorCode(error: unknown): string | undefined {
  if (error instanceof Deno.errors.NotFound) return "ENOENT";
  if (error instanceof Deno.errors.BrokenPipe) return "EPIPE";
  if (error instanceof Deno.errors.WouldBlock) return "EAGAIN";
  return (error as { code?: string } | undefined)?.code;
}

/** Whether the sandbox refused the call. */
export function isSandboxError(error: unknown): boolean {
  return error instanceof Deno.errors.NotCapable;
}

/** What the system said, in lower case, without the call and the path. */
export function systemMessage(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  if (text.startsWith("Requires all access")) {
    return "Deno's sandbox shuts out /dev, /proc and /sys; use another " +
      "folder, such as one under /run";
  }
  const cause = text.split(" (os error", 1)[0]!;
  return cause.charAt(0).toLowerCase() + cause.slice(1);
}
