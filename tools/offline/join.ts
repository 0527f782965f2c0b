/** Stands in for `@std/path/join` where JSR cannot be reached. */
export { join } from "node:path";
