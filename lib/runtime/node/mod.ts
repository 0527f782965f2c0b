/** The system, as Node and Bun offer it. `../deno/` documents each function. */
export * from "./argon2.ts";
export * from "./errors.ts";
export * from "./files.ts";
export { requireLocking } from "./flock.ts";
export * from "./program.ts";
