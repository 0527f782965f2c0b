/** The options, which stand before the command. */
import { parseArgs } from "@std/cli/parse-args";
import { AuthError } from "../error.ts";
import { show } from "../text/strings.ts";

/** Each option as it is typed, with a `...` if it may be repeated. */
const SUMMARIES = {
  "dir DIR": "Where the state lives; else AUTH_DIR, else ./tables",
  "database URL": "Use PostgreSQL instead; else AUTH_DATABASE",
  "json": "Answer with one JSON document",
  "password-file FILE": "Take the password from the first line of FILE",
  "all-operations": "Mean every operation; leave that operand out",
  "until TIME": "Expire at TIME: 2031-01-31T17:00+01:00, or 8h from now",
  "at TIME": "Answer as today's policy will at TIME",
  "dry-run": "Change nothing; show the changes, and who gains and loses",
  "by NAME": "Who makes the change, for the history",
  "reason TEXT": "Why, for the history",
  "around NAME": "Draw only what affects this name",
  "direct": "List direct assignments only",
  "ignore-column NAME...": "Ignore a column of a table; repeatable",
  "column FROM=TO...": "Read the column FROM as TO; repeatable",
  "split CHAR": "Read several domains, types or operations from a cell",
  "strict": "Make every warning an error",
  "encoding NAME": "Read files in a legacy encoding, such as windows-1252",
  "roles-as-users": "Also make each Casbin role a user in its own domain",
  "with-hashes": "Export password hashes too",
  "help": "Show all commands, or explain the one that follows",
  "version": "Show the version",
};

/** The options of a call. */
export type Options = {
  [
    Key in keyof typeof SUMMARIES as Key extends `${infer Name} ${string}`
      ? Name
      : Key
  ]: Key extends `${string}...` ? string[]
    : Key extends `${string} ${string}` ? string | undefined
    : boolean;
};

/** An option, as parsing, help and completions know it. */
export type Option = typeof OPTIONS[number];

/** Every option. `value` is what its value is called, if it takes one. */
export const OPTIONS = Object.entries(SUMMARIES).map(([usage, summary]) => {
  const [name, value = ""] = usage.replace("...", "").split(" ");
  return {
    name: name as keyof Options,
    value,
    many: usage.endsWith("..."),
    summary,
  };
});

/** The arguments, split where the command starts. */
export interface Arguments {
  options: Options;
  given: Option[];
  /** The command and its operands, verbatim. */
  words: string[];
  /** Not thrown, so that `--json` holds for it too. */
  mistake?: AuthError;
  /** The first flag that is no option. */
  unknown?: string;
}

/** Reads the options. `parseArgs` sees them only, since it alters operands. */
export function parseArguments(args: readonly string[]): Arguments {
  const words = [...args];
  const given: Option[] = [];
  const flags: string[] = [];
  let mistake: AuthError | undefined;
  let unknown: string | undefined;
  const refuse = (message: string): void => {
    mistake ??= new AuthError("invalid_option", message);
  };

  while (words[0]?.startsWith("-") && words[0] !== "-") {
    const [flag, ...rest] = words.shift()!.split("=");
    const inline = rest.length > 0 ? rest.join("=") : undefined;
    if (flag === "--" && inline === undefined) break;
    const option = OPTIONS.find(({ name }) => flag === `--${name}`);
    const value = option?.value ? inline ?? words.shift() : inline;
    if (!option) {
      unknown ??= flag;
      refuse(`invalid option ${show(flag)}`);
    } else if (option.value && !value) {
      refuse(`missing ${option.value} for ${flag}`);
    } else if (!option.value && value !== undefined) {
      refuse(`${flag} takes no value`);
    } else {
      given.push(option);
      flags.push(`${flag}=${value ?? true}`);
    }
  }

  const names = (test: (option: Option) => unknown): string[] =>
    OPTIONS.filter(test).map(({ name }) => name);
  const options = parseArgs(flags, {
    string: names(({ value }) => value),
    boolean: names(({ value }) => !value),
    collect: names(({ many }) => many),
  }) as unknown as Options;
  try {
    if (options.encoding) new TextDecoder(options.encoding);
  } catch {
    refuse(`unknown encoding ${show(options.encoding!)}`);
  }
  if (options.split && [...options.split].length > 1) {
    refuse("--split takes one character");
  }
  return { options, given, words, mistake, unknown };
}
