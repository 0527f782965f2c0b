/** The commands that bring a Casbin policy in, or take the policy out. */
import { addPolicy, parsePolicy } from "../../formats/casbin/import.ts";
import { parseModel } from "../../formats/casbin/model.ts";
import { tablesOf } from "../../formats/csv/export.ts";
import { writeTables } from "../../formats/csv/export_folder.ts";
import { readInput } from "../../formats/input.ts";
import { toSpiceDb } from "../../formats/spicedb/export.ts";
import { withoutRepeats } from "../../formats/warnings.ts";
import { type Answer, document } from "../answer.ts";
import type { Call } from "../command.ts";
import { progress } from "../terminal.ts";

/** `Import casbin` */
export async function importCasbin(
  { update, operands, options, warn, hints }: Call,
): Promise<void> {
  const model = parseModel(readInput(operands[0], options.encoding));
  const input = readInput(operands[1], options.encoding);
  const advice: string[] = [];
  const facts = parsePolicy(input, model, {
    rolesAsUsers: options["roles-as-users"],
    warn,
    hint: (text) => advice.push(text),
  });
  const warnOnce = warn && withoutRepeats(warn);
  await update((policy) => addPolicy(policy, facts, progress, warnOnce));
  hints?.push(...advice);
}

/** `Export csv` */
export async function exportCsv(
  { auth, operands: [dir], options }: Call,
): Promise<void> {
  const [tables, hasState] = await auth.review((view) =>
    [tablesOf(view, options["with-hashes"]), auth.hasState()] as const
  );
  writeTables(tables, dir, hasState);
}

/** `Export spicedb` */
export function exportSpiceDb({ auth }: Call): Promise<Answer> {
  return auth.review((view) => document(toSpiceDb(view)));
}
