/** The whole command line, for any call that quick_check.ts does not take. */
import "./common.ts";
import { exit, programArguments } from "../runtime/mod.ts";
import { run } from "./run.ts";

exit(await run(programArguments()));
