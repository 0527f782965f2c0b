/** Help for a person who has made a wrong call. */
import { show } from "../text/strings.ts";
import type { Answer } from "./answer.ts";
import type { Arguments } from "./arguments.ts";
import { type Command, firstWord } from "./command.ts";
import { optionOf, OPTIONS } from "./options.ts";

/** How many edits apart a typo and its word may be. */
const MOST_EDITS = 2;

/** What to tell someone whose arguments got the answer. */
export function hintsFor(
  { json: { code } }: Answer,
  commands: readonly Command[],
  { words: [word = "", ...operands], unknown = "" }: Arguments,
): string[] {
  const hints = [];
  if (operands.some(optionOf)) {
    hints.push(`options go before the command: auth [options] ${show(word)}`);
  }
  if (code === "missing_command" || code === "invalid_option") {
    const flags = OPTIONS.map(({ name }) => `--${name}`);
    hints.push(didYouMean(flags, unknown.replace(/^-*/, "--")));
  } else if (code === "invalid_command" && /^\d\d:\d\d/.test(word)) {
    hints.push("quote a time that has a space in it");
  } else if (
    code === "invalid_command" || code === "too_few_arguments" ||
    code === "too_many_arguments"
  ) {
    hints.push(...usagesOf(commands, word));
  }
  return hints;
}

/** How the commands with that first word are called, or else a likely word. */
function usagesOf(commands: readonly Command[], word: string): string[] {
  const family = commands.filter((command) => firstWord(command) === word);
  if (family.length > 0) {
    return family.map(({ usage }) => `usage: auth ${usage}`);
  }
  return [didYouMean([...new Set(commands.map(firstWord))], word)];
}

/** The names that the word is most likely a typo for, or the start of. */
export function nearestTo(names: string[], word: string): string[] {
  if (word.length < 3 || word.length > 20) return [];
  const typed = word.toLowerCase();
  const distances = names.map((name) => distance(typed, name.toLowerCase()));
  const least = Math.min(MOST_EDITS, ...distances);
  const typos = names.filter((_, at) => distances[at] === least);
  return typos.length > 0
    ? typos
    : names.filter((name) => name.toLowerCase().startsWith(typed));
}

function didYouMean(names: string[], word: string): string {
  const near = nearestTo(names, word).join(" or ");
  return near ? `did you mean ${near}?` : "see auth --help";
}

/** The Levenshtein distance: the fewest insertions, deletions and replacements. */
function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replacing = a[i] === b[j] ? row[j] : row[j] + 1;
      next.push(Math.min(replacing, row[j + 1] + 1, next[j] + 1));
    }
    row = next;
  }
  return row[b.length];
}
