// @ts-nocheck: tests carry no type annotations
/** What people see: help, hints, progress, pipes and completions. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { stepOf } from "../../lib/cli/command.ts";
import { COMMANDS } from "../../lib/cli/commands/table.ts";
import { parseArguments } from "../../lib/cli/arguments.ts";
import { OPTIONS } from "../../lib/cli/options.ts";
import { MISTAKES, REFUSALS } from "../../lib/error.ts";
import { parseStatements } from "../../lib/formats/shell_words.ts";
import {
  range,
  ROOT,
  Scratch,
  sleep,
  test,
  works,
} from "../support/harness.ts";

test("each command has help, with an example that fits it", async () => {
  using scratch = new Scratch();
  const overview = await scratch.auth("--help");
  assertEquals(overview.code, 0);
  for (const command of COMMANDS) {
    assert(overview.out.includes(`\n  ${command.usage} `));
    const { code, out } = await scratch.call(
      "--help",
      ...command.name.split(" "),
    );
    assertEquals(code, 0);
    const [, text] = /Example:\n {2}auth ([^>|]*)/.exec(out);
    const [{ words }] = parseStatements({ path: "help", text });
    assertEquals(stepOf(COMMANDS, parseArguments(words)).command, command);
  }
  assertMatch((await scratch.auth("--version")).out, /^auth \d+\.\d+\.\d+\n$/);
});

test("the manual names each command, option and code", () => {
  const page = Deno.readTextFileSync(`${ROOT}/docs/commands.md`);
  for (
    const word of [
      ...COMMANDS.map(({ name, operands }) => [name, ...operands].join(" ")),
      ...OPTIONS.map(({ name }) => `--${name}`),
      ...MISTAKES,
      ...REFUSALS,
    ]
  ) assert(page.includes(`\`${word}`), word);
});

test("a long list arrives whole through a pipe, or ends quietly", async () => {
  using scratch = new Scratch();
  await scratch.given(range(50_000).map((at) => `SetType o${at} t`).join("\n"));
  const slow = await scratch.sh("auth ListObjects | { sleep 0.5; wc -l; }");
  assertEquals(Number(slow.out), 50_000);
  assertEquals(
    await scratch.sh("{ auth ListObjects; echo $? >&2; } | head -1"),
    { code: 0, out: "o0\n", err: "0\n" },
  );
  if (works("test -c /dev/full")) {
    assertEquals((await scratch.sh("auth ListObjects >/dev/full")).code, 3);
  }
});

/** A shell on a terminal of its own. */
async function terminal(scratch, shell) {
  const tmux = async (...words) => {
    scratch.write("words", words.join("\0"));
    return (await scratch.sh("xargs -0 tmux -S socket -f /dev/null <words"))
      .out;
  };
  await tmux("new", "-d", "-x", "200", `HOME=$PWD exec ${shell}`);
  return {
    /** Presses the keys, and waits until the screen shows the text. */
    async shows(text, ...keys) {
      await tmux("send-keys", ...keys);
      let screen;
      for (let tries = 0; tries < 400; tries++) {
        screen = await tmux("capture-pane", "-p");
        if (screen.includes(text)) return;
        await sleep(25);
      }
      throw new Error(`${text} is not in:\n${screen}`);
    },
    // Killed outright, a shell saves no history into the folder as it goes.
    async [Symbol.asyncDispose]() {
      Deno.kill(Number(await tmux("display", "-p", "#{pane_pid}")), "SIGKILL");
    },
  };
}

test("hints and progress show on a terminal", {
  ignore: !works("command -v tmux"),
}, async () => {
  using scratch = new Scratch();
  await using shell = await terminal(scratch, "sh");
  await shell.shows("did you mean AddUser?", "auth adduser a b", "Enter");
  await shell.shows("usage: auth SetType object", "auth SetType", "Enter");
  scratch.write("users", range(60).map((at) => `AddUser ${at} p`).join("\n"));
  await shell.shows("Hashing passwords: ", "auth Apply users", "Enter");
  await shell.shows("users\nSuccess\n", "");
});

const SHELLS = {
  bash: ["bash --norc", 'eval "$(auth Completions bash)"'],
  zsh: ["zsh -f", "autoload compinit; compinit -uD; . <(auth Completions zsh)"],
  fish: [
    "fish --no-config",
    "set fish_autosuggestion_enabled 0; auth Completions fish | source",
  ],
};

for (const [name, [command, load]] of Object.entries(SHELLS)) {
  test(`completions work in ${name}`, {
    ignore: !works(`command -v tmux && command -v ${name}`),
  }, async () => {
    using scratch = new Scratch();
    scratch.write("people.csv", "");
    Deno.mkdirSync(`${scratch.path}/elsewhere`);
    await using shell = await terminal(scratch, command);
    await shell.shows("ready", `${load}; printf 're%s\\n' ady`, "Enter");
    for (
      const [typed, completed] of [
        ["AddU", "AddUser"],
        ["--with-", "--with-hashes"],
        ["--dir els", "--dir elsewhere/"],
        ["--json --dir x ListO", "--json --dir x ListObjects"],
        ["--dir=x ListP", "--dir=x ListPatterns"],
        ["--rec", "--recursive"],
        ["--limit 5 WhichR", "--limit 5 WhichRules"],
        ["Rename ob", "Rename object"],
        ["Export sp", "Export spicedb"],
        ["Import csv peo", "Import csv people.csv"],
        ["Apply peo", "Apply people.csv"],
      ]
    ) await shell.shows(`auth ${completed}`, "C-u", `auth ${typed}`, "Tab");
  });
}

test("a wrong call gets a hint that fits it", async () => {
  using scratch = new Scratch();
  for (
    const [call, hint] of [
      ["ListUsers", /^there is no state in tables$/],
      ["RemoveUser ann", /^there is no state in tables$/],
      ["CanAccess r ann o --json", /^options go before the command/],
      ["Import csv f --strict", /^options go before the command/],
      ["--until 2031-01-31 17:00Z Grant r a o", /^quote a time/],
      ["--dirr x ListUsers", /^did you mean --dir\?$/],
      ["-json ListUsers", /^did you mean --json\?$/],
      ["Rename ann bo", /^usage: auth Rename user old new\n.* domain /],
      ["RemoveObject a --recursive", /^options go before the command/],
      ["SetType a t", /^$/],
      ["ListUsers", /^$/],
    ]
  ) assertMatch((await scratch.call(...call.split(" "))).hints, hint);
});
