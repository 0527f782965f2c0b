/**
 * The code that few calls need, behind one dynamic import. Each further import
 * would split the bundle again, and every file slows the start of a call.
 */
import "./common.ts";

export { readPassword } from "../formats/input.ts";
export { apply } from "./commands/apply.ts";
export { backup, restore } from "./commands/backup.ts";
export { completions } from "./commands/completions.ts";
export { explain } from "./commands/explain/explain.ts";
export {
  exportCsv,
  exportSpiceDb,
  importCasbin,
} from "./commands/import_export.ts";
export { dryRun, exportDot, history, lint } from "./commands/review.ts";
export { help, version } from "./help.ts";
export { hintsFor } from "./hints.ts";
