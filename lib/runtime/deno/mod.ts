/** The system, as Deno offers it. */

export * from "./argon2.ts";
export * from "./errors.ts";
export * from "./files.ts";
export * from "./program.ts";
