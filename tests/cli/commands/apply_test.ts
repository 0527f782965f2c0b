// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { parseStatements } from "../../../lib/formats/shell_words.ts";
import { quoteWords } from "../../../lib/text/strings.ts";
import { AWKWARD } from "../../support/arbitrary.ts";
import { exec, runs, Scratch, test } from "../../support/harness.ts";

const wordsOf = (text) =>
  parseStatements({ path: "f", text }).map(({ words }) => words);

test("words are quoted as sh quotes them", async () => {
  const part = fc.constantFrom(
    "a",
    "é",
    "a#",
    "''",
    '""',
    "'a b'",
    "'\"\\'",
    '"\'"',
    '"\\"\\\\\\$\\a"',
    "\\ ",
    "\\'",
    "\\#",
    '"\\\n"',
    "a\\\nb",
    "';'",
  );
  const word = fc.array(part, { minLength: 1, maxLength: 4 }).map((parts) =>
    parts.join("")
  );
  const line = fc.tuple(
    fc.array(fc.oneof(word, word, fc.constant("'a\n'\\'")), { minLength: 1 }),
    fc.constantFrom(" ", "\t ", " \\\n "),
    fc.constantFrom("", " # it's"),
  )
    .map(([words, space, comment]) => words.join(space) + comment);
  const lines = await fc.sample(line, runs(200));
  using scratch = new Scratch();
  const script = scratch.write(
    "s",
    lines.map((line) => `printf '%s|' ${line}\n`).join(""),
  );
  assertEquals(
    wordsOf(lines.join("\n")).flat().map((word) => `${word}|`).join(""),
    (await exec("sh", [script])).out,
  );
});

Deno.test("nothing is expanded", () => {
  assertEquals(wordsOf('a $HOME "$(id)" `id` * ~ p&ss'), [[
    "a",
    "$HOME",
    "$(id)",
    "`id`",
    "*",
    "~",
    "p&ss",
  ]]);
});

test("bash reads a proposed word back as the name", async () => {
  const names = [...AWKWARD, "$(id)", "\x1b[2J'\\", "~"].filter((name) =>
    name !== "\0"
  );
  const script = `printf '%s|' ${quoteWords(names)}`;
  const { out } = await exec("bash", ["-c", script], {
    env: { LC_ALL: "C.UTF-8" },
  });
  assertEquals(out, names.map((name) => `${name}|`).join(""));
});

test("a file may have comments, the program's name and any line ends", async () => {
  using scratch = new Scratch();
  await scratch.given(
    "\ufeff#!/bin/sh\r\n\r\nauth AddUser a 'x y'\r./auth SetDomain a d # why\n  SetPassword a ''",
  );
  assertEquals((await scratch.call("DomainInfo", "d")).out, "a");
  assertEquals((await scratch.call("Authenticate", "a", "")).out, "Success");
  assert(!scratch.read().includes("x y"));
});

test("a bad line is named, shows no password, and stops it all", async () => {
  using scratch = new Scratch();
  await scratch.given("SetType kept t");
  const before = scratch.read();
  for (
    const [line, code, cause] of [
      ["AddUser a hunter2", 1, "user exists"],
      ["AddUser b hunter2 x", 2, "too many arguments for AddUser"],
      ["AddUser b 'hunter2\nSetType a b", 2, "a single quote is not closed"],
      ['AddUser b "hunter2\\', 2, "a double quote is not closed"],
      ["AddUser b hunter2\\", 2, "the file ends in a backslash"],
      [
        "AddUser b hunter2;",
        2,
        "shell operators do not work here; quote any of ;&|<>",
      ],
      ["AddUser b $'hunter2'", 2, "$'...' does not work here"],
      [
        `AddUser b ${"hunter2".repeat(600)}`,
        2,
        "password is longer than 4,096 bytes",
      ],
      [
        "AddUser o'brien hunter2\nRemoveUser a\nAddUser o'neil p",
        2,
        "a quote is not closed on its line; quote the whole word",
      ],
      ["hunter2", 2, "invalid command"],
      ["AdUser b hunter2", 2, "invalid command AdUser"],
      ["Authenticate a hunter2", 2, "Authenticate is not a changing command"],
      ["Apply f", 2, "Apply is not a changing command"],
      ["auth --dir x SetType a b", 2, "options do not work in a file"],
      ["auth", 2, "missing command"],
    ]
  ) {
    const answer = await scratch.call(
      "Apply",
      scratch.write("f", `AddUser a 'two\nlines'\n${line}`),
    );
    assertEquals([answer.code, answer.out], [
      code,
      `Error: f: line 3: ${cause}`,
    ]);
    assertEquals(scratch.read(), before);
  }
});
