// @ts-nocheck: tests carry no type annotations
/** The advice of `Explain` holds, on random policies. */
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { parseArguments } from "../../../lib/cli/arguments.ts";
import { stepOf } from "../../../lib/cli/command.ts";
import { explain } from "../../../lib/cli/commands/explain/explain.ts";
import { COMMANDS } from "../../../lib/cli/commands/table.ts";
import { parseStatements } from "../../../lib/formats/shell_words.ts";
import { Auth } from "../../../lib/mod.ts";
import { attempt, history, PATHS, questions } from "../../support/arbitrary.ts";
import { runs } from "../../support/harness.ts";

/** What random policies seldom have: merged slashes, and a cut that lifts a denial. */
const RARE = {
  pool: ["a", "b", "a/b", "a//b"],
  steps: [
    "AddUser a",
    "SetDomain a b",
    "NestObject a/b b",
    "SetType b b",
    "AddDenial a b b",
    "Grant a a b",
    "Share b b b",
    "AddAccess b b b",
  ].map((line) => {
    const [command, ...names] = line.split(" ");
    return { command, names };
  }),
};

/** The change that a proposed line for the shell makes. */
function changeOf(line) {
  const text = line.replaceAll(" && ", "\n");
  const steps = parseStatements({ path: "advice", text })
    .map(({ words }) => stepOf(COMMANDS, parseArguments(words.slice(1))));
  return (policy) => {
    for (const step of steps) {
      step.command.change(policy, { ...step, secret: null });
    }
  };
}

/** Follows each piece of advice, and gives the text that it stood in. */
function assertAdviceHolds(view, question) {
  const { exit, lines } = explain(view, { operands: question, options: {} });
  const text = lines.join("\n");
  const wasAllowed = view.canAccess(...question);
  assertEquals(exit, wasAllowed ? 0 : 1);
  const proposals = [...text.matchAll(/^(.*): (auth .*)$/gm)];
  assert(proposals.length > 0, text);
  for (const [, purpose, line] of proposals) {
    const change = changeOf(line);
    const isAllowed = view.rehearse((policy) => {
      change(policy);
      return policy.canAccess(...question);
    });
    assertEquals(isAllowed, purpose !== "To deny it", text);
    if (!wasAllowed) continue;
    const someoneGains = view.preview(change).gains.length > 0;
    assertEquals(text.includes("also lifts a denial"), someoneGains, text);
  }
  return text;
}

Deno.test("the commands that Explain proposes change the answer", async () => {
  const unseen = new Set([
    "To deny it: ",
    "Other chains",
    "also lifts a denial",
    "Expired: ",
    "has a denial",
    "is suspended",
    "has a share",
    "role ",
    " contains ",
    "slashes merged",
    "Or: auth Share",
    "Or: auth SetDomain",
    "Or: auth SetType",
    "Or: auth AddUser",
  ]);
  await fc.assert(
    fc.asyncProperty(
      history({ names: [...PATHS, "it's"] }),
      async ({ pool, steps }) => {
        using auth = Auth.inMemory();
        await auth.update((policy) =>
          steps.forEach((step) => attempt(policy, step))
        );
        using view = auth.snapshot();
        for (const question of questions(pool)) {
          const text = assertAdviceHolds(view, question);
          for (const part of unseen) {
            if (text.includes(part)) unseen.delete(part);
          }
        }
      },
    ),
    { ...runs(100), examples: [[RARE]] },
  );
  assertEquals([...unseen], []);
});
