/** Help for a person who has made a wrong call. */
import { show } from "../text/strings.ts";
import type { Answer } from "./answer.ts";
import { type Command, firstWord } from "./command.ts";
import { type Arguments, OPTIONS } from "./options.ts";

const FLAGS = OPTIONS.map(({ name }) => `--${name}`);

/** What to tell someone whose arguments got the answer. */
export function hintsFor(
  { json: { code } }: Answer,
  commands: readonly Command[],
  { words: [word = "", ...operands], unknown }: Arguments,
): string[] {
  const family = commands.filter((command) => firstWord(command) === word);
  const names = [...new Set(commands.map(firstWord))];
  const hints = [];
  if (operands.some(isFlag)) {
    hints.push(`options go before the command: auth [options] ${show(word)}`);
  }
  if (code === "missing_command" || code === "invalid_option") {
    hints.push(didYouMean(FLAGS, unknown?.replace(/^-*/, "--") ?? ""));
  } else if (code === "invalid_command" && /^\d\d:\d\d/.test(word)) {
    hints.push("quote a time that has a space in it");
  } else if (code === "invalid_command" || /_arguments$/.test(`${code}`)) {
    hints.push(
      ...family.length > 0
        ? family.map((command) => `usage: auth ${command.usage}`)
        : [didYouMean(names, word)],
    );
  }
  return hints;
}

/** Whether the word would be an option, if it stood before the command. */
export function isFlag(word: string): boolean {
  return word.startsWith("--") && FLAGS.includes(word.split("=")[0]);
}

/** The names that the word is most likely a typo for, or the start of. */
export function nearestTo(names: string[], word: string): string[] {
  if (word.length < 3 || word.length > 20) return [];
  const typed = word.toLowerCase();
  const distances = names.map((name) => distance(typed, name.toLowerCase()));
  const least = Math.min(2, ...distances);
  const typos = names.filter((_, at) => distances[at] === least);
  return typos.length > 0
    ? typos
    : names.filter((name) => name.toLowerCase().startsWith(typed));
}

function didYouMean(names: string[], word: string): string {
  const near = nearestTo(names, word).join(" or ");
  return near ? `did you mean ${near}?` : "see auth --help";
}

/** Levenshtein's: the fewest insertions, deletions and replacements. */
function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(
        Math.min(row[j] + +(a[i] !== b[j]), row[j + 1] + 1, next[j] + 1),
      );
    }
    row = next;
  }
  return row[b.length];
}
