/** One call of the command line, from its arguments to its exit code. */
import { Auth } from "../auth.ts";
import { AuthError } from "../error.ts";
import { type Answer, failure, list, SUCCESS } from "./answer.ts";
import {
  type Call,
  type Command,
  findCommand,
  requireCount,
} from "./command.ts";
import { COMMANDS, extras } from "./commands.ts";
import { type Arguments, parseArguments } from "./options.ts";
import { print } from "./terminal.ts";

/** Runs the call, prints its answer, and gives its exit code. */
export async function run(args: readonly string[]): Promise<number> {
  const parsed = parseArguments(args);
  return print(await answer(parsed), parsed.options.json);
}

/** The answer to a call, whatever goes wrong. */
export async function answer(parsed: Arguments): Promise<Answer> {
  try {
    return await dispatch(parsed);
  } catch (error) {
    const answer = failure(error);
    if (answer.exit !== 2) return answer;
    const { hintFor } = await extras();
    return {
      ...answer,
      hint: hintFor(error as AuthError, COMMANDS, parsed.words),
    };
  }
}

async function dispatch(
  { options, given, words, mistake }: Arguments,
): Promise<Answer> {
  if (mistake) throw mistake;
  if (options.help) return (await extras()).help(COMMANDS, words);
  if (options.version) return (await extras()).version();

  const { command, operands } = findCommand(COMMANDS, words);
  for (const { name, general } of given) {
    if (general || command.options?.includes(name)) continue;
    throw new AuthError(
      "invalid_option",
      `invalid option --${name} for ${command.name}`,
    );
  }
  const passwordFile = options["password-file"];
  requireCount(command, operands.length + (passwordFile ? 1 : 0));
  if (passwordFile) {
    const { readPassword } = await extras();
    operands.push(readPassword(passwordFile, options.encoding));
  }

  using auth = Auth.open(
    options.dir ?? (Deno.env.get("AUTH_DIR") || undefined),
  );
  return await perform(command, {
    auth,
    operands,
    options,
    commands: COMMANDS,
  }) ?? SUCCESS;
}

async function perform(command: Command, call: Call): Promise<Answer | void> {
  const { auth, operands, options } = call;
  if (command.run) return await command.run(call);
  if (command.list) {
    using view = auth.snapshot();
    return list(command.list(view, operands, options));
  }
  await auth.update((policy) => command.change!(policy, operands));
}
