/** The options, which stand before the command. */

/** An option, as parsing, help and completions know it. */
export interface Option<Name = keyof Options> {
  name: Name;
  /** What the help calls its value. A switch has none. */
  value?: string;
  /** Whether it may be given several times, each with a value. */
  repeats?: true;
  summary: string;
}

// deno-fmt-ignore
const TABLE = [
  { name: "dir",            value: "DIR",     summary: "Where the state lives; else AUTH_DIR, else ./tables" },
  { name: "database",       value: "URL",     summary: "Use PostgreSQL instead; else AUTH_DATABASE" },
  { name: "json",                             summary: "Answer with one JSON document" },
  { name: "password-file",  value: "FILE",    summary: "Take the password from the first line of FILE" },
  { name: "all-operations",                   summary: "Mean every operation; leave that operand out" },
  { name: "until",          value: "TIME",    summary: "Expire at TIME: 2031-01-31T17:00+01:00, or 8h from now" },
  { name: "recursive",                        summary: "Do the same to all that is nested in it" },
  { name: "at",             value: "TIME",    summary: "Answer as today's policy will at TIME" },
  { name: "dry-run",                          summary: "Change nothing; show the changes, and who gains and loses" },
  { name: "by",             value: "NAME",    summary: "Who makes the change, for the history" },
  { name: "reason",         value: "TEXT",    summary: "Why, for the history" },
  { name: "around",         value: "NAME",    summary: "Draw only what affects this name" },
  { name: "direct",                           summary: "List direct assignments only" },
  { name: "limit",          value: "N",       summary: "List at most N names" },
  { name: "after",          value: "NAME",    summary: "List only the names that sort after NAME" },
  { name: "within",         value: "OBJECT",  summary: "List only what is nested in OBJECT, at any depth" },
  { name: "ignore-column",  value: "NAME",    summary: "Ignore a column of a table; repeatable", repeats: true },
  { name: "column",         value: "FROM=TO", summary: "Read the column FROM as TO; repeatable", repeats: true },
  { name: "split",          value: "CHAR",    summary: "Read several domains, types or operations from a cell" },
  { name: "strict",                           summary: "Make every warning an error" },
  { name: "encoding",       value: "NAME",    summary: "Read files in a legacy encoding, such as windows-1252" },
  { name: "roles-as-users",                   summary: "Also make each Casbin role a user in its own domain" },
  { name: "with-hashes",                      summary: "Export password hashes too" },
  { name: "help",                             summary: "Show all commands, or explain the one that follows" },
  { name: "version",                          summary: "Show the version" },
] as const satisfies Option<string>[];

/** Every option, in the order of the help. */
export const OPTIONS: readonly Option[] = TABLE;

/** The options of one call. */
export type Options = {
  [Row in typeof TABLE[number] as Row["name"]]: Row extends { repeats: true }
    ? string[]
    : Row extends { value: string } ? string | undefined
    : boolean;
};

/** An option as it was given, in one word: `--json` or `--dir=x`. */
export type Flag = string;

/** `--dir` for `--dir=x`. */
export function withoutValue(flag: Flag): string {
  return flag.split("=", 1)[0];
}

/** The option that a flag gives, if there is one of that name. */
export function optionOf(flag: Flag): Option | undefined {
  const typed = withoutValue(flag);
  return OPTIONS.find(({ name }) => typed === `--${name}`);
}

/**
 * Finds where the command starts, and joins `--dir x` into `--dir=x`.
 * `parseArgs` cannot do this step: it would drop an operand `--`, turn `007`
 * into 7, and take the value in `--reason -x` for an option.
 */
export function splitAtCommand(
  args: readonly string[],
): { flags: Flag[]; words: string[] } {
  const flags: Flag[] = [];
  const words = [...args];
  while (words[0]?.startsWith("-") && words[0] !== "-") {
    const word = words.shift()!;
    if (word === "--") break;
    const valueFollows = !word.includes("=") && optionOf(word)?.value;
    flags.push(valueFollows ? `${word}=${words.shift() ?? ""}` : word);
  }
  return { flags, words };
}
