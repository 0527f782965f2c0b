/** The commands that bring a Casbin policy in, or take the policy out. */
import { addPolicy, parsePolicy } from "../formats/casbin/import.ts";
import { parseModel } from "../formats/casbin/model.ts";
import { exportTables } from "../formats/csv/export.ts";
import { readInput } from "../formats/input.ts";
import { toSpiceDb } from "../formats/spicedb.ts";
import { type Answer, document } from "./answer.ts";
import type { Call } from "./command.ts";
import { progress } from "./terminal.ts";

/** `Import casbin` */
export function importCasbin(
  { auth, operands, options, warn }: Call,
): Promise<void> {
  const model = parseModel(readInput(operands[0], options.encoding));
  const input = readInput(operands[1], options.encoding);
  const source = parsePolicy(input, model, warn);
  return auth.update((policy) => addPolicy(policy, source, progress));
}

/** `Export csv` */
export function exportCsv({ auth, operands: [dir], options }: Call): void {
  const hasState = auth.hasState();
  using view = auth.snapshot();
  exportTables(view, dir, options["with-hashes"], hasState);
}

/** `Export spicedb` */
export async function exportSpiceDb({ auth }: Call): Promise<Answer> {
  using view = auth.snapshot();
  return document(await toSpiceDb(view));
}
