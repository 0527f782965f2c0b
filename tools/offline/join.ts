/** Stands in for `@std/path/join` where JSR cannot be reached. */
// deno-lint-ignore-file no-process-global -- an import would cost 16 ms

/** Joins the paths, and normalises the result. */
export function join(...paths: string[]): string {
  return process.getBuiltinModule("node:path").join(...paths);
}
