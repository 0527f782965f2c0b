/** The whole command line, for any call that quick_check.ts does not take. */
import "./common.ts";
import { run } from "./run.ts";

Deno.exit(await run(Deno.args));
