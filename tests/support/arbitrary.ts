// @ts-nocheck: tests carry no type annotations
/** Random names and changes. */
import * as fc from "fast-check";
import { ALL_OPERATIONS, importHash } from "../../lib/mod.ts";
import { HASH } from "./harness.ts";

/** Names that could trip a parser, an order or an object used as a map. */
export const AWKWARD = [
  "a",
  "A",
  "a ",
  "ab",
  "a/b",
  "a//b",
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

/** Short names that meet each other as paths and as patterns. */
export const PATHS = ["a", "b", "a/b", "a//b", "a/*", "a/*/b", "**", "a/../b"];

const SECRET = importHash(HASH);

/** One end that is past, and two to come. */
export const ENDS = ["2001", "2101", "2201-01-01T00:00:00.001Z"].map((text) =>
  new Date(text)
);

/** Each changing command: how often it comes, its operands, and its options. */
// deno-fmt-ignore
const CHANGES = {
  AddUser: [5, 1], SetPassword: [1, 1], RemoveUser: [1, 1],
  SuspendUser: [1, 1], ResumeUser: [1, 1],
  SetDomain: [6, 2, "until"], UnsetDomain: [2, 2, "recursive"],
  NestDomain: [3, 2], UnnestDomain: [1, 2], RemoveDomain: [1, 1, "recursive"],
  SetType: [5, 2], UnsetType: [1, 2], SetPattern: [4, 2], UnsetPattern: [1, 2],
  NestType: [3, 2], UnnestType: [1, 2], RemoveType: [1, 1],
  NestOperation: [3, 2], UnnestOperation: [1, 2],
  NestObject: [4, 2], UnnestObject: [1, 2], MoveObject: [1, 2],
  RemoveObject: [1, 1, "recursive"],
  AddAccess: [6, 3, "all", "until"], RemoveAccess: [1, 3, "all"],
  AddDenial: [2, 3, "all"], RemoveDenial: [1, 3, "all"],
  Grant: [4, 3, "all", "until"], Revoke: [1, 3, "all"], RevokeAll: [1, 2, "recursive"],
  Share: [3, 3, "all", "until"], Unshare: [1, 3, "all"],
  Rename: [2, 3], RemoveExpired: [1, 0],
};

/** Matches the commands that release df8b713 lacks. */
export const SHARING = /Operation|estObject|Move|[sS]hare|RevokeAll|Rename/;

/** A few names, and changes among them, so that the changes meet. */
export function history({ names = AWKWARD, without = /^$/, ends = ENDS } = {}) {
  const step = fc.record({
    command: fc.oneof(
      ...Object.entries(CHANGES).filter(([name]) => !without.test(name))
        .map(([name, [weight]]) => ({ arbitrary: fc.constant(name), weight })),
    ),
    picks: fc.array(fc.nat(59), { minLength: 3, maxLength: 3 }),
    all: fc.constantFrom(false, false, false, true),
    until: fc.constantFrom(...ends, ...Array(4)),
    // The option is as new as that command.
    recursive: fc.constantFrom(false, !without.test("RevokeAll")),
  });
  return fc.tuple(
    fc.shuffledSubarray(names, { minLength: 2, maxLength: 5 }),
    fc.array(step, { maxLength: 80, size: "max" }),
  ).map(([pool, steps]) => ({
    pool,
    // Without a user, most of what follows would be refused.
    steps: [{ command: "AddUser", picks: [0] }, ...steps].map((step) =>
      stepIn(pool, step)
    ),
  }));
}

function stepIn(pool, { command, picks, ...options }) {
  const [, count, ...takes] = CHANGES[command];
  const names = picks.slice(0, count)
    .map((pick) => pick === 59 ? "" : pool[pick % pool.length]);
  const step = { command, names };
  for (const key of takes) if (options[key]) step[key] = options[key];
  if (step.all) names[0] = "";
  // A recursive matcher cannot take the long names as patterns.
  if (command.endsWith("Pattern")) names[0] = names[0].slice(0, 8);
  if (command === "Rename") {
    names[0] = ["user", "domain", "type", "object"][picks[0] % 4];
  }
  return step;
}

/** The arguments of `auth` for a step, but for a password. */
export function argumentsOf({ command, names, all, until, recursive }) {
  return [
    ...all ? ["--all-operations"] : [],
    ...until ? ["--until", until.toJSON()] : [],
    ...recursive ? ["--recursive"] : [],
    command,
    ...names.slice(all ? 1 : 0),
  ];
}

/** Only `add` takes an end that is past. */
const KINDS_WITH_ENDS = {
  SetDomain: "membership",
  AddAccess: "right",
  Grant: "grant",
  Share: "share",
};

/** Makes a change through the command's method, and says whether it succeeded. */
export function attempt(policy, { command, names, all, until, recursive }) {
  const method = command[0].toLowerCase() + command.slice(1);
  const operands = all ? names.with(0, ALL_OPERATIONS) : names;
  try {
    if (until < Date.now()) {
      policy.add({ kind: KINDS_WITH_ENDS[command], names, all, until });
    } else if (command === "AddUser" || command === "SetPassword") {
      policy[method](...operands, SECRET);
    } else {
      policy[method](
        ...operands,
        until ? { until } : recursive && { recursive },
      );
    }
    return true;
  } catch (error) {
    if (error.name !== "AuthError" || /^state|argument/.test(error.code)) {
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
