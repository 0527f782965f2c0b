/**
 * What few calls need, behind one dynamic import. Each further one would split
 * the bundle again, and every file of it slows the start of a call. For the same
 * reason they all import run.ts: what it needs then stays in one file.
 */
import "./run.ts";

export { readPassword } from "../formats/input.ts";
export { apply } from "./commands/apply.ts";
export { backup, restore } from "./commands/backup.ts";
export { dryRun, exportDot, history, lint } from "./commands/review.ts";
export { completions } from "./commands/completions.ts";
export { explain } from "./commands/explain.ts";
export { help, version } from "./help.ts";
export { hintsFor } from "./hints.ts";
export {
  exportCsv,
  exportSpiceDb,
  importCasbin,
} from "./commands/import_export.ts";
