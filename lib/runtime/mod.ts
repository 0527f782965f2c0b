/**
 * Everything that differs between Deno, Node and Bun. The rest of `lib/` calls
 * the system through this module alone. The npm package has `./node/mod.ts` in
 * place of `./deno/mod.ts`, and the two export the same functions.
 */
export * from "./deno/mod.ts";
export type { FileHandle, FileStatus, Stream } from "./types.ts";
