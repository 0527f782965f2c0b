/** `Apply`: a file of changing commands, as one transaction. */
import { AuthError } from "../../error.ts";
import { invalid, readInput } from "../../formats/input.ts";
import { forEachLine, hashEach, type Numbered } from "../../formats/lines.ts";
import { parseStatements } from "../../formats/shell_words.ts";
import { NO_ROWS, type Warn, warnOfName } from "../../formats/warnings.ts";
import { requirePassword } from "../../password/hash.ts";
import { hashPassword, secretFor } from "../../password/secret.ts";
import type { Policy } from "../../policy/policy.ts";
import { parseArguments } from "../arguments.ts";
import type { Call, Command, Step } from "../command.ts";
import { firstWord, stepOf } from "../command.ts";
import { nearestTo } from "../hints.ts";
import { optionOf, type Options } from "../options.ts";
import { progress } from "../terminal.ts";

/** A step with the number of its line. */
type Line = Step & Numbered;

/** The options that may start a line. All others are for the whole call. */
const LINE_OPTIONS: (keyof Options)[] = [
  "all-operations",
  "until",
  "recursive",
];

/** Stands for a password in a rehearsal. */
const PLACEHOLDER = secretFor("not hashed yet");

/** Most lines have no options, and share this result of parsing none. */
const NO_OPTIONS = parseArguments([]);

/** Checks every line, hashes the passwords, and only then takes the lock. */
export async function apply(
  { auth, operands: [path], options, commands, update, warn }: Call,
): Promise<void> {
  const steps: Line[] = [];
  const statements = parseStatements(readInput(path, options.encoding));
  forEachLine(path, statements, ({ line, words }) => {
    steps.push({ line, secret: PLACEHOLDER, ...changeIn(commands, words) });
  });
  if (warn) warnOfSteps(path, steps, warn);
  const change = (policy: Policy): void =>
    forEachLine(
      path,
      steps,
      (step) => step.command.change!(policy, step),
      progress,
    );

  const withPassword = steps.filter(({ command }) =>
    command.operands.at(-1) === "password"
  );
  forEachLine(path, withPassword, (step) => requirePassword(passwordOf(step)));
  if (withPassword.length > 0) {
    // Hashing is slow, so a rehearsal first finds the lines that would fail.
    await auth.review((view) => view.rehearse(change));
    await hashEach(withPassword, async (step) => {
      step.secret = await hashPassword(passwordOf(step));
    }, progress);
  }
  await update(change);
}

function passwordOf({ operands }: Step): string {
  return operands.at(-1)!;
}

function warnOfSteps(path: string, steps: Line[], warn: Warn): void {
  if (steps.length === 0) warn(path, 1, NO_ROWS);
  for (const { line, command, operands } of steps) {
    const say = (warning: string): void => warn(path, line, warning);
    command.operands.forEach((kind, at) => {
      if (kind === "password") return;
      if (operands[at].startsWith("--") && optionOf(operands[at])) {
        say(`this ${kind} is read as a name; options go before the command`);
      } else {
        warnOfName(say, kind, operands[at]);
      }
    });
  }
}

/** The step on one line. Refuses any but a changing command. */
function changeIn(commands: readonly Command[], words: string[]): Step {
  if (words[0] === "auth" || words[0] === "./auth") words = words.slice(1);
  const parsed = words[0]?.startsWith("--")
    ? parseArguments(words)
    : { ...NO_OPTIONS, words };
  const { given, mistake, unknown, words: [word] } = parsed;
  if (
    unknown || words[0] === "--" ||
    given.some(({ name }) => !LINE_OPTIONS.includes(name))
  ) {
    throw invalid("options do not work in a file");
  }
  if (mistake) throw mistake;
  const known = commands.find((command) => firstWord(command) === word);
  if (known && !known.change) {
    throw invalid(`${word} is not a changing command`);
  }
  // A word that is like no command may be a password, so it is not repeated.
  if (!known && word && nearestTo(commands.map(firstWord), word).length === 0) {
    throw new AuthError("invalid_command");
  }
  return stepOf(commands, parsed);
}
