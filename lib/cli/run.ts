/** One call of the command line, from its arguments to its exit code. */
import { Auth } from "../auth.ts";
import { AuthError } from "../error.ts";
import type { Warn } from "../formats/warnings.ts";
import { show } from "../text/strings.ts";
import { parseTime } from "../text/time.ts";
import { type Answer, failure, SUCCESS } from "./answer.ts";
import { type Call, stepOf } from "./command.ts";
import { COMMANDS, onDemand } from "./commands.ts";
import { type Arguments, parseArguments } from "./options.ts";
import { print } from "./terminal.ts";

/** A file with more mistakes than this has the same one on many lines. */
const MOST_WARNINGS = 20;

/** Runs the call, prints its answer, and gives its exit code. */
export async function run(args: readonly string[]): Promise<number> {
  const parsed = parseArguments(args);
  const hints = Deno.stderr.isTerminal() ? [] : undefined;
  return print(await answer(parsed, hints), parsed.options.json, hints ?? []);
}

/**
 * The answer to a call, whatever goes wrong. If a person is there to read them,
 * `hints` gets the warnings and the advice.
 */
export async function answer(
  parsed: Arguments,
  hints?: string[],
): Promise<Answer> {
  const answer = await dispatch(parsed, hints).catch(failure);
  if (hints && (answer.exit === 2 || parsed.words.join().includes(",--"))) {
    hints.push(...(await onDemand()).hintsFor(answer, COMMANDS, parsed));
  }
  return answer;
}

async function dispatch(
  parsed: Arguments,
  hints?: string[],
): Promise<Answer> {
  const { options, words, mistake } = parsed;
  if (mistake) throw mistake;
  if (options.help) return (await onDemand()).help(COMMANDS, words);
  if (options.version) return (await onDemand()).version();

  const step = stepOf(COMMANDS, parsed);
  const passwordFile = options["password-file"];
  if (passwordFile) {
    const { readPassword } = await onDemand();
    step.operands.push(readPassword(passwordFile, options.encoding));
  }

  const dir = options.dir ?? (variable("AUTH_DIR") || "./tables");
  using auth = Auth.open(dir);
  const warn = options.strict ? refuse : hints && warnInto(hints);
  const place = options.dir ? ["--dir", options.dir] : [];
  const call = { ...step, auth, options, commands: COMMANDS, place, warn };
  const answer = await perform(call, hints).catch(failure) ?? SUCCESS;
  if (hints && answer.exit < 2 && step.command.group !== "Shell") {
    if (!auth.hasState()) hints.push(`there is no state in ${show(dir)}`);
  }
  return answer;
}

function variable(name: string): string | undefined {
  try {
    return Deno.env.get(name);
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    throw new AuthError("invalid_argument", `${name} is not UTF-8`);
  }
}

const refuse: Warn = (path, line, warning) => {
  const message = `${show(path)}: line ${line}: ${warning}`;
  throw new AuthError("invalid_input", message);
};

function warnInto(hints: string[]): Warn {
  let count = 0;
  return (path, line, warning) => {
    if (++count > MOST_WARNINGS + 1) hints.pop();
    hints.push(
      count > MOST_WARNINGS
        ? `warning: and ${count - MOST_WARNINGS} more`
        : `warning: ${show(path)}: line ${line}: ${warning}`,
    );
  };
}

async function perform(call: Call, hints?: string[]): Promise<Answer | void> {
  const { auth, command, options } = call;
  const at = options.at ? parseTime(options.at) : undefined;
  if (at && +at < Date.now()) {
    hints?.push("--at is past, so this is the answer for now");
  }
  const review = command.review ?? await command.loadReview?.(call);
  if (review) return await auth.review((view) => review(view, call), { at });
  if (command.run) return await command.run(call);
  await auth.update((policy) => command.change!(policy, call));
}
