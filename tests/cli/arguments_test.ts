// @ts-nocheck: tests carry no type annotations
/** The cases in which `parseArgs` alone would read a call differently. */
import { assertEquals } from "@std/assert";
import { parseArguments } from "../../lib/cli/arguments.ts";

Deno.test("a value is taken as it is, after a space or an equals sign", () => {
  for (
    const value of [
      "007",
      "1e3",
      "true",
      "-x",
      "--",
      "--json",
      "a=b",
      "=",
      "a\nb",
    ]
  ) {
    for (const flag of [["--reason", value], [`--reason=${value}`]]) {
      const { options, words, mistake } = parseArguments([...flag, "Lint"]);
      assertEquals(
        [options.reason, options.json, words, mistake],
        [value, false, ["Lint"], undefined],
      );
    }
  }
});

Deno.test("everything from the command on is verbatim", () => {
  for (const first of ["true", "false", "007", "", "-"]) {
    const words = [first, "--", "--dir", "0x10", "--json=1"];
    assertEquals(parseArguments(["--json", ...words]).words, words);
  }
  assertEquals(parseArguments(["--", "--json"]).words, ["--json"]);
});

Deno.test("a repeated option adds up if it may, and else the last one counts", () => {
  const { options } = parseArguments(
    "--dir a --column 1=user --dir=b --column=2=type".split(" "),
  );
  assertEquals(
    [options.dir, options.column, options["ignore-column"]],
    ["b", ["1=user", "2=type"], []],
  );
});

Deno.test("the first mistake is named, without its value", () => {
  for (
    const [flags, message] of [
      ["--json=false", "--json takes no value"],
      ["--strict=", "--strict takes no value"],
      ["--dir= --nope", "missing DIR for --dir"],
      ["--dir", "missing DIR for --dir"],
      ["--no-dir=x --dir=", "invalid option --no-dir"],
      ["--no-json", "invalid option --no-json"],
      ["--dir.x=secret", "invalid option --dir.x"],
      ["--__proto__=x", "invalid option --__proto__"],
      ["-json", "invalid option -json"],
      ["--=x", "invalid option --"],
      ["--split=ab", "--split takes one character"],
    ]
  ) assertEquals(parseArguments(flags.split(" ")).mistake.message, message);
});
