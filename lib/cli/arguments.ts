/** Reads the arguments of a call, or the words of a line of `Apply`. */
import { parseArgs } from "@std/cli/parse-args";
import { AuthError } from "../error.ts";
import { show } from "../text/strings.ts";
import {
  type Flag,
  type Option,
  optionOf,
  OPTIONS,
  type Options,
  splitAtCommand,
  withoutValue,
} from "./options.ts";

/** The arguments, split where the command starts. */
export interface Arguments {
  options: Options;
  /** The options that were given, in their order. */
  given: Option[];
  /** The command and its operands, verbatim. */
  words: string[];
  /** The first mistake. It is not thrown, so that `--json` holds for it too. */
  mistake?: AuthError;
  /** The first flag that is no option, without its value. */
  unknown?: string;
}

const DECLARATIONS = {
  string: namesOf(OPTIONS.filter(({ value }) => value)),
  boolean: namesOf(OPTIONS.filter(({ value }) => !value)),
  collect: namesOf(OPTIONS.filter(({ repeats }) => repeats)),
};

/** Reads the options, and leaves the command and its operands as they are. */
export function parseArguments(args: readonly string[]): Arguments {
  const { flags, words } = splitAtCommand(args);
  // Left to itself, parseArgs accepts `--json=no`, `--no-dir=x` and `--dir=`.
  const sound = flags.filter((flag) => !flawOfFlag(flag));
  const options = parseArgs(sound, DECLARATIONS) as unknown as Options;
  const flaw = flags.map(flawOfFlag).find(Boolean) ?? flawOfValues(options);
  return {
    options,
    given: sound.map((flag) => optionOf(flag)!),
    words,
    mistake: flaw ? new AuthError("invalid_option", flaw) : undefined,
    unknown: flags.map(withoutValue).find((flag) => !optionOf(flag)),
  };
}

function namesOf(options: Option[]): string[] {
  return options.map(({ name }) => name);
}

function flawOfFlag(flag: Flag): string | undefined {
  const option = optionOf(flag);
  const typed = withoutValue(flag);
  if (!option) return `invalid option ${show(typed)}`;
  if (option.value && flag === `${typed}=`) {
    return `missing ${option.value} for ${typed}`;
  }
  if (!option.value && flag !== typed) return `${typed} takes no value`;
}

function flawOfValues({ encoding, split, limit }: Options): string | undefined {
  if (encoding && !isEncoding(encoding)) {
    return `unknown encoding ${show(encoding)}`;
  }
  if (split && [...split].length > 1) return "--split takes one character";
  if (limit && !isCount(limit)) {
    return `--limit takes a whole number, not ${show(limit)}`;
  }
}

function isCount(text: string): boolean {
  return /^\d+$/.test(text) && Number.isSafeInteger(Number(text));
}

function isEncoding(name: string): boolean {
  try {
    new TextDecoder(name);
    return true;
  } catch {
    return false;
  }
}
