/** `Apply`: a file of changing commands, as one transaction. */
import { AuthError } from "../../error.ts";
import { invalid, readInput } from "../../formats/input.ts";
import { forEachLine, hashEach, type Numbered } from "../../formats/lines.ts";
import { parseStatements } from "../../formats/shell_words.ts";
import { NO_ROWS, warnOfName } from "../../formats/warnings.ts";
import { requirePassword } from "../../password/hash.ts";
import { hashPassword, secretFor } from "../../password/secret.ts";
import type { Policy } from "../../policy/policy.ts";
import type { Call, Command, Step } from "../command.ts";
import { firstWord, stepOf } from "../command.ts";
import { isFlag, nearestTo } from "../hints.ts";
import { parseArguments } from "../options.ts";
import { progress } from "../terminal.ts";

/** Stands for a password in a rehearsal. */
const PLACEHOLDER = secretFor("not hashed yet");

const PLAIN = parseArguments([]);

/** Checks every line, hashes the passwords, and only then takes the lock. */
export async function apply(
  { auth, operands: [path], options, commands, update, warn }: Call,
): Promise<void> {
  const steps: (Step & Numbered)[] = [];
  const statements = parseStatements(readInput(path, options.encoding));
  forEachLine(path, statements, ({ line, words }) => {
    steps.push({ line, secret: PLACEHOLDER, ...changeIn(commands, words) });
  });
  if (steps.length === 0) warn?.(path, 1, NO_ROWS);
  for (const { line, command, operands } of warn ? steps : []) {
    command.operands.forEach((kind, at) => {
      if (kind === "password") return;
      const say = (warning: string): void => warn!(path, line, warning);
      if (!isFlag(operands[at])) return warnOfName(say, kind, operands[at]);
      say(`this ${kind} is read as a name; options go before the command`);
    });
  }
  const change = (policy: Policy): void =>
    forEachLine(
      path,
      steps,
      (step) => step.command.change!(policy, step),
      progress,
    );

  const secret = steps.filter(({ command }) =>
    command.operands.at(-1) === "password"
  );
  forEachLine(path, secret, (step) => requirePassword(step.operands.at(-1)!));
  if (secret.length > 0) {
    // A rehearsal finds the faults before the slow part.
    await auth.review((view) => view.rehearse(change));
    await hashEach(secret, async (step) => {
      step.secret = await hashPassword(step.operands.at(-1)!);
    }, progress);
  }
  await update(change);
}

function changeIn(
  commands: readonly Command[],
  words: string[],
): Step {
  if (words[0] === "auth" || words[0] === "./auth") words = words.slice(1);
  const parsed = words[0]?.startsWith("--")
    ? parseArguments(words)
    : { ...PLAIN, words };
  const { given, mistake, unknown, words: [word] } = parsed;
  if (
    unknown || words[0] === "--" ||
    given.some(({ name }) => name !== "until" && name !== "all-operations")
  ) {
    throw invalid("options do not work in a file");
  }
  if (mistake) throw mistake;
  const known = commands.find((command) => firstWord(command) === word);
  if (known && !known.change) {
    throw invalid(`${word} is not a changing command`);
  }
  // A word that is like no command may be a password on the wrong line.
  if (!known && word && nearestTo(commands.map(firstWord), word).length === 0) {
    throw new AuthError("invalid_command");
  }
  return stepOf(commands, parsed);
}
