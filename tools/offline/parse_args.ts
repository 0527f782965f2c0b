/** Stands in for `@std/cli/parse-args` where JSR cannot be reached. */

interface Options {
  string: string[];
  boolean: string[];
  collect: string[];
}

/** Reads declared options of the form `--name=value`. Throws on all else. */
export function parseArgs(
  args: readonly string[],
  { string, boolean, collect }: Options,
): Record<string, unknown> {
  const parsed: Record<string, unknown> = { _: [] };
  for (const name of boolean) parsed[name] = false;
  for (const name of collect) parsed[name] = [];
  for (const arg of args) {
    const at = arg.indexOf("=");
    const [name, value] = [arg.slice(2, Math.max(at, 0)), arg.slice(at + 1)];
    if (boolean.includes(name)) parsed[name] = value !== "false";
    else if (collect.includes(name)) (parsed[name] as string[]).push(value);
    else if (string.includes(name)) parsed[name] = value;
    else throw new TypeError("the offline parseArgs reads only --name=value");
  }
  return parsed;
}
