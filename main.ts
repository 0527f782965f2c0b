import { quickCheck } from "./lib/cli/quick_check.ts";
import { exit, programArguments } from "./lib/runtime/mod.ts";

const code = quickCheck(programArguments());
if (code !== undefined) exit(code);
await import("./lib/cli/start.ts");
