// @ts-nocheck: tests carry no type annotations
/** Random names and changes. */
import * as fc from "fast-check";
import { COMMANDS } from "../../lib/cli/commands/table.ts";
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

/** One end that is past, and two to come. */
export const ENDS = ["2001", "2101", "2201-01-01T00:00:00.001Z"].map((text) =>
  new Date(text)
);

export const CHANGES = COMMANDS.filter(({ change }) => change);

/** A few names, and changes among them, so that the changes meet. */
export function history({ names = AWKWARD, without = /^$/, ends = ENDS } = {}) {
  const step = fc.record({
    command: fc.oneof(
      ...CHANGES.filter(({ name }) => !without.test(name)).map((
        { name },
      ) => ({
        arbitrary: fc.constant(name),
        weight: /^(Re|Un|SetPassword|Suspend)/.test(name)
          ? 1
          : name === "AddDenial"
          ? 2
          : 5,
      })),
    ),
    picks: fc.array(fc.nat(59), { minLength: 3, maxLength: 3 }),
    all: fc.constantFrom(false, false, false, true),
    until: fc.constantFrom(...ends, ...Array(4)),
  });
  return fc.tuple(
    fc.shuffledSubarray(names, { minLength: 2, maxLength: 5 }),
    fc.array(step, { maxLength: 80, size: "max" }),
  ).map(([pool, steps]) => ({
    pool,
    // Without a user, most of what follows would be refused.
    steps: [{ command: "AddUser", picks: [0] }, ...steps].map(
      ({ command, picks, all, until }) => {
        const { operands, options } = CHANGES.find(({ name }) =>
          name === command
        );
        const count = operands.filter((name) => name !== "password").length;
        // A recursive matcher cannot take the long names as patterns.
        const name = (pick, at) => {
          const name = pick === 59 ? "" : pool[pick % pool.length];
          return operands[at] === "pattern" ? name.slice(0, 8) : name;
        };
        const names = picks.slice(0, count).map(name);
        return {
          command,
          names,
          ...all && options.includes("all-operations") &&
            { names: names.with(0, ""), all },
          ...until && options.includes("until") && { until },
        };
      },
    ),
  }));
}

/** Makes a change as `Apply` would, and says whether it succeeded. */
export function attempt(policy, { command, names, all, until }) {
  try {
    CHANGES.find(({ name }) => name === command).change(policy, {
      operands: names,
      qualities: { all, until },
      secret: SECRET,
    });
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

const PIECES = [
  ..."\"'\\,:;[]{}()#$=*?/.&|! \t\r\n\x00019é😀",
  ...["", "", "", "null", "\\u", "\\ud800", "\u2028", "__proto__", "||"],
];

/** The text, with a few of its parts replaced by pieces or by other parts. */
export function mutations(text) {
  const parts = text.match(/\w{1,12}|[^]/gu);
  const change = fc.tuple(
    fc.noBias(fc.nat(parts.length - 1)),
    fc.nat(2),
    fc.oneof(fc.constantFrom(...PIECES), fc.constantFrom(...parts)),
  );
  return fc.array(change, { minLength: 1, maxLength: 3 }).map((changes) =>
    changes.reduce((all, change) => all.toSpliced(...change), parts).join("")
  );
}
