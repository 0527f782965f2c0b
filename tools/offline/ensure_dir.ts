/** Stands in for `@std/fs/ensure-dir` where JSR cannot be reached. */
import { makeFolder } from "../../lib/runtime/mod.ts";

/** Makes the folder and those above it, unless it exists. */
export function ensureDirSync(dir: string): void {
  makeFolder(dir, 0o777);
}
