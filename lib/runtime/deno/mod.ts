/** The system, as Deno offers it. */

export * from "./argon2.ts";
export * from "./errors.ts";
export * from "./files.ts";
export * from "./program.ts";

if (typeof Deno === "undefined") {
  throw new Error(
    "this source is for Deno; on Node and Bun, import the npm package",
  );
}
