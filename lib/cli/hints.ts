/** Help for a person who has made a wrong call. */
import type { AuthError } from "../error.ts";
import { type Command, firstWord } from "./command.ts";

/** What to tell someone whose words gave the error. */
export function hintFor(
  { code }: AuthError,
  commands: readonly Command[],
  [word = ""]: string[],
): string | undefined {
  if (code === "missing_command" || code === "invalid_option") {
    return "see auth --help";
  }
  if (code !== "invalid_command" && !code.endsWith("_arguments")) {
    return undefined;
  }
  const family = commands.filter((command) => firstWord(command) === word);
  if (family.length > 0) {
    return family.map((command) => `usage: auth ${usageOf(command)}`).join(
      "\n",
    );
  }
  const near = nearestTo(commands, word);
  return near.length > 0
    ? `did you mean ${near.join(" or ")}?`
    : "see auth --help";
}

/** A command with its operands. */
export function usageOf({ name, operands }: Command): string {
  return [name, ...operands].join(" ");
}

/** The commands that the word is most likely a slip for, or the start of. */
export function nearestTo(
  commands: readonly Command[],
  word: string,
): string[] {
  if (word.length < 3 || word.length > 20) return [];
  const typed = word.toLowerCase();
  const names = [...new Set(commands.map(firstWord))];
  const distances = names.map((name) => distance(typed, name.toLowerCase()));
  const least = Math.min(2, ...distances);
  const slips = names.filter((_, at) => distances[at] === least);
  return slips.length > 0
    ? slips
    : names.filter((name) => name.toLowerCase().startsWith(typed));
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
