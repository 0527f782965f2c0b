/** The options, which stand before the command. */
import { parseArgs } from "@std/cli/parse-args";
import { AuthError } from "../error.ts";
import { show } from "../text.ts";

/** The options of a call. */
export interface Options {
  dir?: string;
  json: boolean;
  "password-file"?: string;
  direct: boolean;
  "ignore-column": string[];
  column: string[];
  split?: string;
  strict: boolean;
  encoding?: string;
  "with-hashes": boolean;
  help: boolean;
  version: boolean;
}

/** The name of an option, without its dashes. */
export type OptionName = keyof Options;

/** An option, as parsing, help and completions know it. */
export interface Option {
  name: OptionName;
  /** What its value is called, if it takes one. */
  value?: string;
  /** Whether every command takes it. */
  general?: boolean;
  summary: string;
}

/** Every option. */
export const OPTIONS: readonly Option[] = [
  {
    name: "dir",
    value: "DIR",
    general: true,
    summary: "Where the state lives; else AUTH_DIR, else ./tables",
  },
  { name: "json", general: true, summary: "Answer with one JSON document" },
  {
    name: "password-file",
    value: "FILE",
    summary: "Take the password from the first line of FILE",
  },
  { name: "direct", summary: "List direct assignments only" },
  {
    name: "ignore-column",
    value: "NAME",
    summary: "Pass over a column of a table; repeatable",
  },
  {
    name: "column",
    value: "FROM=TO",
    summary: "Read the column FROM as TO; repeatable",
  },
  {
    name: "split",
    value: "CHAR",
    summary: "Read several domains, types or operations from a cell",
  },
  { name: "strict", summary: "Make every warning an error" },
  {
    name: "encoding",
    value: "NAME",
    summary: "Read files in a legacy encoding, such as windows-1252",
  },
  { name: "with-hashes", summary: "Export password hashes too" },
  {
    name: "help",
    general: true,
    summary: "Show all commands, or explain the one that follows",
  },
  { name: "version", general: true, summary: "Show the version" },
];

/** The arguments, parted where the command starts. */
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

  while (/^-./s.test(words[0] ?? "")) {
    const [, flag, inline] = /^([^=]*)(?:=(.*))?$/s.exec(words.shift()!)!;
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

  const names = (takesValue: boolean): string[] =>
    OPTIONS.filter(({ value }) => !!value === takesValue).map(({ name }) =>
      name
    );
  const options = parseArgs(flags, {
    string: names(true),
    boolean: names(false),
    collect: ["ignore-column", "column"],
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
