/**
 * The commonest call, `CanAccess` on a folder with an index. It loads only the
 * code that it needs, since loading code is most of what a call costs. Only this
 * module decides which calls it takes.
 */
import { resolvePath } from "../files/paths.ts";
import { Resolver } from "../policy/check/resolver.ts";
import { giveUpNetwork } from "../runtime/mod.ts";
import { openIndexed } from "../store/disk/state.ts";
import { verdict } from "./answer.ts";
import { splitAtCommand } from "./options.ts";
import { type Place, placeOf } from "./place.ts";
import { print } from "./terminal.ts";

/** Prints the answer and gives the exit code, or leaves the call to run.ts. */
export function quickCheck(args: readonly string[]): number | undefined {
  const { flags, words } = splitAtCommand(args);
  const [command, ...question] = words;
  if (command !== "CanAccess" || question.length !== 3) return undefined;
  // An operand that looks like an option gets a hint from the whole program.
  if (question.some((operand) => operand.startsWith("-"))) return undefined;

  const given: Place = {};
  for (const flag of flags) {
    if (flag === "--json") continue;
    if (!flag.startsWith("--dir=") || flag === "--dir=") return undefined;
    given.dir = flag.slice("--dir=".length);
  }

  let allowed;
  try {
    allowed = check(placeOf(given), question);
  } catch {
    // The whole program will meet the same trouble, and report it.
  }
  if (allowed === undefined) return undefined;
  return print(verdict(allowed), flags.includes("--json"), []);
}

/** There is no answer without an index, or if the file changed as it was read. */
function check(
  { dir }: Place,
  [operation, user, object]: string[],
): boolean | undefined {
  if (!dir) return undefined;
  giveUpNetwork();
  const state = openIndexed(resolvePath(`${dir}/state.json`));
  if (!state?.file) return undefined;
  // One look at the file's status, after the last read, covers all the reads.
  state.file.checksEachRead = false;
  const allowed = new Resolver(state.tables).allows(operation, user, object);
  return state.file.isUnchanged() ? allowed : undefined;
}
