// @ts-nocheck: tests carry no type annotations
/** Random names and changes. */
import * as fc from "fast-check";
import { COMMANDS } from "../../lib/cli/commands.ts";
import { importHash } from "../../lib/mod.ts";
import { HASH } from "./harness.ts";

/** Names that could trip a parser, an order or an object used as a map. */
export const AWKWARD = [
  "a",
  "A",
  "a ",
  "ab",
  "a/b",
  "a/..",
  "*",
  "a/**",
  "?",
  "007",
  "7",
  "--",
  "#",
  "__proto__",
  "constructor",
  "version",
  "user",
  "a,b",
  "a;b",
  '"',
  "a\\",
  "'",
  '": [',
  "x\ny",
  "\r\n",
  "\t",
  "\0",
  "\x7f",
  "\u2028",
  "\ufeff",
  "=1",
  "'=1",
  "é",
  "e\u0301",
  "\uff5e",
  "\ufffd",
  "😀",
  "😀a",
  "語".repeat(1365),
  "x".repeat(4096),
  `${"x".repeat(4095)}"`,
];

const SECRET = importHash(HASH);

export const CHANGES = COMMANDS.filter(({ change }) => change);

/** A few names, and changes among them, so that the changes meet. */
export function history({ names = AWKWARD, without = /^$/ } = {}) {
  const step = fc.record({
    command: fc.oneof(
      ...CHANGES.filter(({ name }) => !without.test(name)).map((
        { name },
      ) => ({
        arbitrary: fc.constant(name),
        weight: /^(Remove|Un|SetPassword)/.test(name) ? 1 : 4,
      })),
    ),
    picks: fc.array(fc.nat(59), { minLength: 3, maxLength: 3 }),
  });
  return fc.tuple(
    fc.shuffledSubarray(names, { minLength: 2, maxLength: 5 }),
    fc.array(step, { maxLength: 80, size: "max" }),
  ).map(([pool, steps]) => ({
    pool,
    // Without a user, most of what follows would be refused.
    steps: [{ command: "AddUser", picks: [0] }, ...steps].map(
      ({ command, picks }) => {
        const { operands } = CHANGES.find(({ name }) => name === command);
        const count = operands.filter((name) => name !== "password").length;
        // A recursive matcher cannot take the long names as patterns.
        const name = (pick, at) => {
          const name = pick === 59 ? "" : pool[pick % pool.length];
          return operands[at] === "pattern" ? name.slice(0, 8) : name;
        };
        return { command, names: picks.slice(0, count).map(name) };
      },
    ),
  }));
}

/** Makes a change as `Apply` would, and says whether it succeeded. */
export function attempt(policy, { command, names }) {
  try {
    CHANGES.find(({ name }) => name === command).change(policy, names, SECRET);
    return true;
  } catch (error) {
    if (error.name !== "AuthError" || error.code.startsWith("state")) {
      throw error;
    }
    return false;
  }
}

/** Every question that can be asked with the names. */
export function questions(pool) {
  return pool.flatMap((operation) =>
    pool.flatMap((user) => pool.map((object) => [operation, user, object]))
  );
}
