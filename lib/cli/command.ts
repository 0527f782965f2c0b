/** What a command is, and how words are matched to one. */
import type { Auth } from "../auth.ts";
import { AuthError } from "../error.ts";
import type { Warn } from "../formats/warnings.ts";
import type { Secret } from "../password/secret.ts";
import type { Policy } from "../policy/policy.ts";
import type { PolicyView } from "../policy/view.ts";
import { show } from "../text/strings.ts";
import type { Answer } from "./answer.ts";
import type { Options } from "./options.ts";

/** A command's operands, and all else that it may use. */
export interface Call {
  auth: Auth;
  operands: string[];
  options: Options;
  commands: readonly Command[];
  /** Absent when nobody would hear a warning. */
  warn?: Warn;
}

/** One row of the command table. A call runs the first of its three forms. */
export interface Command {
  /** The name and the operands. */
  usage: string;
  /** One word, or two as in `Import csv`. */
  name: string;
  /** Paths are in capitals. A last one that ends in `...` may be repeated. */
  operands: string[];
  summary: string;
  /** Operands for the help. */
  example?: string;
  /** Those that it takes besides the general ones. */
  options?: (keyof Options)[];
  /** The task under which the help shows it. */
  group?: string;

  /** Anything. No answer means `Success`. */
  run?(call: Call): Answer | Promise<Answer | void>;
  /** A list, from one state of the policy. */
  list?(
    view: PolicyView,
    operands: string[],
    options: Options,
  ): (string | object)[];
  /** A change, which `Apply` can make too. A password comes as a secret. */
  change?(policy: Policy, operands: string[], secret?: Secret): void;
}

/** The command that the words start with, and the words after its name. */
export function findCommand(
  commands: readonly Command[],
  words: string[],
): { command: Command; operands: string[] } {
  const [first, second] = words;
  if (first === undefined) throw new AuthError("missing_command");
  const family = familyOf(commands, first);
  const command = family.find(({ name }) =>
    name === first || name === `${first} ${second}`
  );
  if (command) {
    return { command, operands: words.slice(command.name === first ? 1 : 2) };
  }
  if (second === undefined) throw wrongCount("few", first);
  const message = `invalid command ${first} ${show(second)}`;
  throw new AuthError("invalid_command", message);
}

/** The commands whose name starts with the word. Refuses any other word. */
export function familyOf(
  commands: readonly Command[],
  word: string,
): Command[] {
  const family = commands.filter((command) => firstWord(command) === word);
  if (family.length > 0) return family;
  throw new AuthError("invalid_command", `invalid command ${show(word)}`);
}

/** `Import` for `Import csv`. */
export function firstWord({ name }: Command): string {
  return name.includes(" ") ? name.split(" ")[0] : name;
}

/** Refuses any other number of operands than the command takes. */
export function requireCount(command: Command, count: number): void {
  const { operands } = command;
  if (count < operands.length) throw wrongCount("few", firstWord(command));
  if (count > operands.length && !operands.at(-1)?.endsWith("...")) {
    throw wrongCount("many", firstWord(command));
  }
}

function wrongCount(how: "few" | "many", name: string): AuthError {
  const message = `too ${how} arguments for ${name}`;
  return new AuthError(`too_${how}_arguments`, message);
}
