/** `--help` and `--version`. */
import config from "../../deno.json" with { type: "json" };
import { type Answer, document } from "./answer.ts";
import { type Command, familyOf, findCommand, optionsFor } from "./command.ts";
import { type Option, OPTIONS } from "./options.ts";

/** The name and the version. */
export function version(): Answer {
  return document([`auth ${config.version}`]);
}

/** The help for the command that the words name; without any, for all. */
export function help(commands: readonly Command[], words: string[]): Answer {
  if (words.length === 0) return document(overview(commands));
  const chosen = words.length === 1
    ? familyOf(commands, words[0])
    : [findCommand(commands, words).command];
  const pages = chosen.map((command) => page(command).join("\n"));
  return document(pages.join("\n\n").split("\n"));
}

function overview(commands: readonly Command[]): string[] {
  const groups = Map.groupBy(commands, ({ group }) => group);
  return [
    "Usage: auth [options] <Command> [operands...]",
    "",
    "Keeps users in domains, objects in types, and what a domain may do on a type.",
    ...[...groups].flatMap(([group, members]) => [
      "",
      `${group}:`,
      ...members.map((command) =>
        `  ${command.usage.padEnd(36)}${command.summary}`
      ),
    ]),
    "",
    "Options, before the command:",
    ...OPTIONS.map(optionLine),
    "",
    "Exit: 0 done or allowed, 1 no, 2 wrong call, 3 state cannot be read or written.",
    "For an example: auth --help <Command>",
  ];
}

function page(command: Command): string[] {
  const options = OPTIONS.filter(({ name }) =>
    optionsFor(command).includes(name)
  );
  return [
    `Usage: auth [options] ${command.usage}`,
    "",
    `${command.summary}. ${command.note ?? ""}`.trimEnd(),
    "",
    "Options:",
    ...options.map(optionLine),
    "",
    "Example:",
    `  auth ${command.name} ${command.example ?? ""}`.trimEnd(),
  ];
}

function optionLine({ name, value, summary }: Option): string {
  return `  ${`--${name} ${value ?? ""}`.padEnd(23)}${summary}`;
}
