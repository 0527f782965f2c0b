/** Stands in for `@std/cli/parse-args` where JSR cannot be reached. */

interface Declarations {
  string: string[];
  boolean: string[];
  collect: string[];
}

/**
 * Reads declared options, each given as `--switch` or as `--name=value`. It
 * throws on anything else, where it might differ from the real one.
 */
export function parseArgs(
  args: readonly string[],
  { string, boolean, collect }: Declarations,
): Record<string, unknown> {
  const parsed: Record<string, unknown> = { _: [] };
  for (const name of boolean) parsed[name] = false;
  for (const name of collect) parsed[name] = [];
  for (const arg of args) {
    const [flag, ...parts] = arg.split("=");
    const name = flag.startsWith("--") ? flag.slice(2) : "";
    const value = parts.join("=");
    // Earlier releases, which the tests run, pass a switch as `--switch=true`.
    const isOn = parts.length === 0 || value === "true";
    if (isOn && boolean.includes(name)) {
      parsed[name] = true;
    } else if (parts.length === 0 || !string.includes(name)) {
      throw new TypeError(`the offline parseArgs cannot read ${flag} this way`);
    } else if (collect.includes(name)) {
      (parsed[name] as string[]).push(value);
    } else {
      parsed[name] = value;
    }
  }
  return parsed;
}
