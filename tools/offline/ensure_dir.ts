/** Stands in for `@std/fs/ensure-dir` where JSR cannot be reached. */

/** Makes the folder and those above it, unless it exists. */
export function ensureDirSync(dir: string): void {
  Deno.mkdirSync(dir, { recursive: true });
}
