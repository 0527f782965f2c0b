import { quickCheck } from "./lib/cli/quick_check.ts";

Deno.exit(
  quickCheck(Deno.args) ??
    await (await import("./lib/cli/run.ts")).run(Deno.args),
);
