/** The record of changes, as every store keeps it: a line of JSON for each. */
import { AuthError } from "../error.ts";
import { systemUser } from "../files/environment.ts";
import { operandsOf } from "../policy/model/changes.ts";
import { flawOf, isName, optionsOf } from "../text/names.ts";
import { toJson } from "../text/strings.ts";
import { formatTime, requireTime } from "../text/time.ts";

/** Who makes a change and why, for the history. */
export interface Attribution {
  /** By default, the system's user. */
  by?: string | undefined;
  /** Any text. */
  reason?: string | undefined;
}

/** One fact that was added or removed, or a password that was set. */
export interface HistoryEntry {
  /** When it was committed. */
  time: Date;
  /** Who said that they made it. */
  by: string;
  /** The words of a command that does the same, without a password. */
  command: string[];
  /** Why, if that was said. */
  reason?: string;
}

/** Checks that `by` and `reason` are text that the history can hold. */
export function requireAttribution(
  options: Attribution | undefined,
): Attribution {
  if (options === undefined) return {};
  const { by, reason } = optionsOf(options, ["by", "reason"]);
  for (const [key, text] of Object.entries({ by, reason })) {
    const flaw = text !== undefined && flawOf(text);
    if (flaw) throw new AuthError("invalid_argument", `${key} ${flaw}`);
  }
  return { by, reason };
}

/** The lines for the commands of one change. */
export function linesFor(
  commands: string[][],
  { by, reason }: Attribution,
): string[] {
  // An import has many commands, so the fields that they share are encoded once.
  const time = toJson(formatTime(Date.now()));
  const before = `"time":${time},"by":${toJson(by || systemUser())}`;
  const after = reason ? `,"reason":${toJson(reason)}` : "";
  return commands.map((command) =>
    `{${before},"command":${toJson(command)}${after}}`
  );
}

/** Decodes lines of the history. Given a name, it keeps the entries that name it. */
export function entriesOn(
  lines: Iterable<string>,
  name?: string,
): HistoryEntry[] {
  const entries = [];
  for (const line of lines) {
    const entry = entryOn(line);
    if (name === undefined || operandsOf(entry.command).includes(name)) {
      entries.push(entry);
    }
  }
  return entries;
}

function entryOn(line: string): HistoryEntry {
  try {
    const { time, by, command, reason } = JSON.parse(line);
    if (typeof by === "string" && command.every(isName)) {
      const entry = { time: requireTime(new Date(time)), by, command };
      return reason ? { ...entry, reason } : entry;
    }
  } catch {
    // A line that does not parse is reported like any other damaged one.
  }
  throw new AuthError("state_damaged", "the history has a damaged line");
}
