/** What a command is, and how words are matched to one. */
import type { Auth } from "../auth.ts";
import { AuthError } from "../error.ts";
import type { Warn } from "../formats/warnings.ts";
import type { Secret } from "../password/secret.ts";
import type { Fact } from "../policy/model/facts.ts";
import type { Policy } from "../policy/policy.ts";
import type { Snapshot } from "../policy/snapshot.ts";
import { ALL } from "../policy/model/table.ts";
import type { Change } from "../store/commit_queue.ts";
import { show } from "../text/strings.ts";
import { parseTime, requireFuture } from "../text/time.ts";
import type { Answer } from "./answer.ts";
import type { Arguments } from "./arguments.ts";
import type { Options } from "./options.ts";

/** A command with its operands, from the command line or from a file. */
export interface Step {
  command: Command;
  /** With `--all-operations`, the first is empty. */
  operands: string[];
  /** What the options say of the fact that it adds or removes. */
  qualities: Pick<Fact, "all" | "until">;
  /** Whether a removal also reaches what is nested in its operand. */
  recursive: boolean;
  /** Its password, once that is hashed. */
  secret?: Secret;
}

/** A step, with everything that its command may need in order to run. */
export interface Call extends Step {
  auth: Auth;
  options: Options;
  commands: readonly Command[];
  /** The state's folder, unless it is in a database. */
  dir?: string;
  /**
   * Commits a change, or with `--dry-run` previews it. On a database, the change
   * may run several times.
   */
  update(change: Change<void>): Promise<void>;
  /** Absent when nobody would hear a warning. */
  warn?: Warn;
  /** Collects advice for a person at a terminal. Absent if there is none. */
  hints?: string[];
}

/** Answers from a snapshot. */
export type Review = (view: Snapshot, call: Call) => Answer;

/**
 * One row of the command table. A call uses the first that the command has of
 * `print`, `review`, `loadReview`, `run` and `change`.
 */
export interface Command {
  /** The name and the operands, as the help shows them. */
  usage: string;
  /** One word, or two as in `Import csv`. */
  name: string;
  /** Paths are in capitals. A last one may be `repeated...` or `[optional]`. */
  operands: string[];
  summary: string;
  /** What its own help adds to the summary. */
  note?: string;
  /** The operands of the example in its help. */
  example?: string;
  /** The options that it takes besides the usual ones of {@link optionsFor}. */
  options: (keyof Options)[];
  /** The heading under which the help shows it. */
  group?: string;

  /** It changes the state, though `Apply` cannot run it. */
  writes?: true;
  /** It reads every row, so on a database they are loaded at once. */
  whole?: true;

  /** An answer that needs no state. */
  print?(commands: readonly Command[]): Promise<Answer>;
  /** An answer from one state of the policy, as it will be at `--at`. */
  review?: Review;
  /** The same, where code or files must be loaded first. */
  loadReview?(call: Call): Promise<Review>;
  /** Any other work. If it gives no answer, the answer is `Success`. */
  run?(call: Call): Answer | Promise<Answer | void>;
  /** A change, which `Apply` can make too. */
  change?(policy: Policy, step: Step): void;
}

/** The step that the arguments make. Refuses options and operands that do not fit. */
export function stepOf(
  commands: readonly Command[],
  { options, given, words }: Arguments,
): Step {
  const { command, operands } = findCommand(commands, words);
  const misplaced = given.find(({ name }) =>
    !optionsFor(command).includes(name)
  );
  if (misplaced) {
    const message = `invalid option --${misplaced.name} for ${command.name}`;
    throw new AuthError("invalid_option", message);
  }
  const qualities: Step["qualities"] = {};
  if (options["all-operations"]) {
    qualities.all = true;
    operands.unshift(ALL);
  }
  requireCount(command, operands.length + (options["password-file"] ? 1 : 0));
  if (options.until) qualities.until = requireFuture(parseTime(options.until));
  return { command, operands, qualities, recursive: options.recursive };
}

/** All the options that a command takes. */
export function optionsFor(
  { options, review, loadReview, change, writes }: Command,
): (keyof Options)[] {
  const usual: (keyof Options)[] = ["dir", "database", "json"];
  if (review || loadReview) usual.push("at");
  if (change || writes) usual.push("dry-run", "by", "reason");
  return usual.concat(options);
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
function requireCount(command: Command, count: number): void {
  const { operands } = command;
  const least = operands.filter((name) => !name.startsWith("[")).length;
  const most = operands.at(-1)?.endsWith("...") ? Infinity : operands.length;
  if (count < least) throw wrongCount("few", firstWord(command));
  if (count > most) throw wrongCount("many", firstWord(command));
}

function wrongCount(how: "few" | "many", name: string): AuthError {
  const message = `too ${how} arguments for ${name}`;
  return new AuthError(`too_${how}_arguments`, message);
}
