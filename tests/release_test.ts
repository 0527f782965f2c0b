// @ts-nocheck: tests carry no type annotations
/** What was released keeps working. */
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { existsSync } from "node:fs";
import {
  argumentsOf,
  AWKWARD,
  ENDS,
  history,
  PATHS,
  SHARING,
} from "./support/arbitrary.ts";
import { range, Scratch, seeded, STRESS, test } from "./support/harness.ts";
import { Cluster, needsPostgres } from "./support/postgres.ts";
import { needsRelease, released, SECOND_RELEASE } from "./support/release.ts";

const NAMES = ["a", "b", "c", "a/*", "a/b", "é\n", "a\\", ""];

/** The first release's commands, by their number of operands. */
const COMMANDS = [
  "ListUsers ListDomains ListObjects ListTypes ListAccess ListPatterns",
  "UserInfo DomainInfo ObjectInfo TypeInfo RemoveUser RemoveObject " +
  "RemoveDomain RemoveType",
  "SetDomain SetType SetPattern NestDomain NestType ".repeat(4) +
  "UnsetDomain UnsetType UnsetPattern UnnestDomain UnnestType WhichUsers " +
  "WhichObjects WhichOperations",
  "AddAccess CanAccess ".repeat(6) + "RemoveAccess",
].flatMap((names, count) => names.split(" ").map((name) => [name, count]));

test(
  "random calls answer, and write, as the first release does",
  needsRelease,
  async () => {
    using old = new Scratch();
    using now = new Scratch();
    const release = await released(old);
    const random = seeded(11);
    const pick = (list) => list[Math.floor(random() ** 2 * list.length)];
    const users = ["Import", "csv", now.write("users", "user\na\nb\nc\n")];
    let allows = 0;
    for (const at of range(STRESS ? 10_000 : 1500)) {
      const [name, count] = COMMANDS[Math.floor(random() * COMMANDS.length)];
      const call = at % 50
        ? [name, ...range(count).map(() => pick(NAMES))]
        : users;
      const { code, out, json } = await now.call(...call);
      assertEquals(
        { code, out, json },
        await release(old.dir, ...call),
        `${call}`,
      );
      assertEquals(now.read(), old.read());
      allows += +(name.startsWith("Which") && out !== "");
      if (at % 100 !== 99) continue;
      await now.call("--with-hashes", "Export", "csv", `${now.path}/out`);
      await release(
        old.dir,
        "--with-hashes",
        "Export",
        "csv",
        `${old.path}/out`,
      );
      assertEquals((await now.sh(`diff -r out "${old.path}/out"`)).code, 0);
    }
    assert(allows > 10);
  },
);

/** The second release's reviews, by their number of operands. */
const REVIEWS = [
  "ListUsers ListDomains ListObjects ListTypes ListAccess ListPatterns " +
  "ListDenials ListGrants Lint",
  "UserInfo DomainInfo ObjectInfo TypeInfo",
  "WhichUsers WhichObjects WhichOperations ".repeat(3),
  "CanAccess Explain ".repeat(5),
].flatMap((names, count) =>
  names.trim().split(" ").map((name) => [name, count])
);

/** The second release let a doubled slash get past a denial. */
const PLAIN_SLASHES = (name) => !name.includes("//");

/** Changes of the second release, each with a dry run before and reviews after. */
async function randomCalls(count, usersFile) {
  const random = seeded(12);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const histories = [];
  for (const names of [PATHS, AWKWARD]) {
    const changes = history({
      names: names.filter(PLAIN_SLASHES),
      without: new RegExp(`${SHARING.source}|Password`),
      ends: ENDS.slice(1),
    });
    histories.push(...await fc.sample(changes, { seed: 12, numRuns: count }));
  }
  return histories.map(({ pool, steps }) => {
    const review = () => {
      const [name, operands] = pick(REVIEWS);
      const options = [[], [], ["--at", "2150-01-01T00:00Z"]];
      if (name.endsWith("Info")) options.push(["--direct"]);
      return [...pick(options), name, ...range(operands).map(() => pick(pool))];
    };
    // With a right to start from, many answers are a yes.
    const [a, b] = pool;
    const start = [
      ["AddUser", a],
      ["SetDomain", a, b],
      ["SetType", a, b],
      ["SetPattern", "*", b],
    ].map(([command, ...names]) => ({ command, names }));
    start.push({ command: "AddAccess", names: ["", b, b], all: true });
    return [...start, ...steps.slice(0, 20)].flatMap((step) => {
      // A password would get a random salt.
      const change = step.command === "AddUser"
        ? ["Import", "csv", usersFile(step.names[0])]
        : argumentsOf(step);
      return [["--dry-run", ...change], change, review(), review()];
    });
  });
}

/** Runs the calls in both releases. `places` gives two empty states, and `stateOf` what one holds. */
async function compareWithSecondRelease(scratch, count, places, stateOf) {
  const release = await released(scratch, SECOND_RELEASE);
  const files = new Map();
  const usersFile = (name) => {
    const table = `user\n"${name.replaceAll('"', '""')}"\n`;
    if (!files.has(name)) {
      files.set(name, scratch.write(`${files.size}.csv`, table));
    }
    return files.get(name);
  };
  let allowed = 0;
  for (const calls of await randomCalls(count, usersFile)) {
    const [old, now] = places();
    scratch.place = [now.startsWith("postgres") ? "--database" : "--dir", now];
    for (const call of calls) {
      const actual = await scratch.call(...call);
      const expected = await release(old, ...call);
      const what = JSON.stringify(call).slice(0, 200);
      if (!isCorrected(actual)) {
        assertEquals(comparable(actual), comparable(expected), what);
      }
      if (call.includes("CanAccess") && actual.code === 0) allowed++;
      // psql is slow to start.
      if (!now.startsWith("postgres")) {
        assertEquals(stateOf(now), stateOf(old), what);
      }
    }
    assertEquals(stateOf(now), stateOf(old));
  }
  assert(allowed > 0);
}

/**
 * Whether the answer has something that the second release missed: a denial of an
 * unknown operation, or in a dry run a gain or a loss on a pattern.
 */
function isCorrected({ json }) {
  return /"kind":"unused-denial"|"pattern":true/.test(JSON.stringify(json));
}

/** An answer without the name of its state, which advice repeats. */
function comparable({ code, out, json }) {
  const text = JSON.stringify({ code, out, json });
  return JSON.parse(text.replace(/--(dir|database) \S+/g, "--$1"));
}

test(
  "random calls on a folder answer, and write, as the second release does",
  needsRelease,
  async () => {
    using scratch = new Scratch();
    let folders = 0;
    await compareWithSecondRelease(
      scratch,
      STRESS ? 100 : 6,
      () => range(2).map(() => `${scratch.path}/state${folders++}`),
      // There is no state until a change succeeds.
      (dir) =>
        existsSync(`${dir}/state.json`) &&
        Deno.readTextFileSync(`${dir}/state.json`),
    );
  },
);

test(
  "random calls on PostgreSQL answer, and write, as the second release does",
  {
    ignore: needsRelease.ignore || needsPostgres.ignore,
  },
  async () => {
    using scratch = new Scratch();
    const cluster = Cluster.shared;
    await compareWithSecondRelease(
      scratch,
      STRESS ? 20 : 1,
      () => [cluster.url(), cluster.url()],
      (url) => {
        const schema = new URL(url).searchParams.get("schema");
        return cluster.sql(`SELECT version, revision FROM ${schema}.policy_head;
        SELECT * FROM ${schema}.policy_data ORDER BY kind, key`);
      },
    );
  },
);
