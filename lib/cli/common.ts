/**
 * The code that every call runs, but for the quick check. The bundler makes one
 * file for each set of modules that the same entry points need, and every file
 * slows the start of a call. So start.ts, and each module behind a dynamic
 * import, imports this one, which keeps all of the following in a single file.
 */
import "../auth.ts";
import "./answer.ts";
import "./arguments.ts";
import "./command.ts";
import "./place.ts";
import "./terminal.ts";
