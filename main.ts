import { quickCheck } from "./lib/cli/quick_check.ts";

const exit = quickCheck(Deno.args);
if (exit !== undefined) Deno.exit(exit);
await import("./lib/cli/start.ts");
