// @ts-nocheck: tests carry no type annotations
/** Each quick way to read a state file agrees with the plain way. */
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { Auth } from "../../lib/mod.ts";
import { serialise } from "../../lib/state_file/layout.ts";
import { LongRules } from "../../lib/state_file/long_rules.ts";
import { parseState } from "../../lib/state_file/parse.ts";
import { decodeValue, encodeValue } from "../../lib/state_file/row.ts";
import { vouchFor } from "../../lib/state_file/vouch.ts";
import { attempt, history, mutations } from "../support/arbitrary.ts";
import { projectFile, range, runs, Scratch, test } from "../support/harness.ts";
import { byBytes, naiveMatch } from "../support/model.ts";

const vouch = (bytes) =>
  vouchFor((start, end) => bytes.subarray(start, end), bytes.length);

const text = (units, maxLength) =>
  fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength });

Deno.test("whatever auth writes is vouched for without a parse", async () => {
  await fc.assert(
    fc.asyncProperty(history(), async ({ steps }) => {
      using auth = Auth.inMemory();
      await auth.update((policy) =>
        steps.forEach((step) => attempt(policy, step))
      );
      // Lines of all lengths, across several reads.
      await auth.update((policy) => {
        for (const at of range(steps.length % 9 ? 0 : 5000)) {
          policy.setType(at % 2 ? `é${at}` : "long", `${at}`.repeat(9));
        }
      });
      const bytes = await auth.review((view) => view.backup());
      assertEquals(vouch(bytes), serialise(parseState(bytes)).extents);
    }),
    runs(200),
  );
});

test("nothing is vouched for that a parse would refuse, or lay out anew", async () => {
  let vouched = 0;
  const sample = projectFile("tests/fixtures/state_v3.json");
  const swaps = fc.tuple(fc.nat(60), fc.nat(60)).map(([from, to]) => {
    const lines = sample.split("\n");
    return lines.toSpliced(to, from % 2, lines[from]).join("\n");
  });
  await fc.assert(
    fc.property(fc.oneof(mutations(sample), swaps), (text) => {
      const bytes = new TextEncoder().encode(text);
      const extents = vouch(bytes);
      if (!extents) return;
      const tables = parseState(bytes);
      assertEquals(serialise(tables, tables.version), { bytes, extents });
      vouched++;
    }),
    runs(20_000),
  );
  assert(vouched > 100);
});

Deno.test("a search in a long row of rights finds what was written, as a parse does", async () => {
  const name = text(["a", " ", '"', "]", ", ", ": [", "\\", "{"], 3);
  const names = fc.uniqueArray(name, { minLength: 1 });
  await fc.assert(
    fc.property(fc.array(fc.tuple(name, names)), names, (rules, asked) => {
      const row = new Map(
        [...rules, ["long", range(300).map(String)]].map((
          [op, types],
        ) => [op, new Set(types)]),
      );
      const json = encodeValue(row);
      for (const operation of ["", ...asked, ...row.keys()]) {
        assertEquals(new LongRules(json).get(operation), row.get(operation));
        assertEquals(decodeValue(json).get(operation), row.get(operation));
      }
    }),
    runs(300),
  );
});

test("patterns that are looked up by prefix are those that match", async () => {
  using scratch = new Scratch();
  const chars = ["a", "b", "/", "0", "\uff5e", "😀", '"'];
  const pattern = text([
    ...chars,
    ...chars,
    "*",
    "**",
    "?",
    "\\*",
    "\\\\",
    "\\a",
  ], 5);
  const patterns = await fc.sample(pattern, { seed: 17, numRuns: 3000 });
  using auth = Auth.open(scratch.dir);
  await auth.update((policy) =>
    patterns.forEach((text) => policy.setPattern(text, text))
  );
  await fc.assert(
    fc.property(text([...chars, "*", "\\"], 5), (name) => {
      using fresh = Auth.open(scratch.dir);
      using view = fresh.snapshot();
      assertEquals(
        view.objectInfo(name),
        byBytes(patterns.filter((text) => naiveMatch(text, name))),
      );
    }),
    runs(200),
  );
});

test("rows that are alike stay apart, in look-ups and in scans", async () => {
  using scratch = new Scratch();
  using auth = Auth.open(scratch.dir);
  const users = range(9000).map((at) => `é\ufffd${at}`);
  await auth.update((policy) => {
    for (const user of users) {
      policy.addUser(user, null);
      policy.setDomain(user, "staff");
    }
    // One row is longer than a scan's buffer.
    for (const user of users) policy.setDomain(users[77], user);
  });
  using before = auth.snapshot();
  for (const user of users) assert(before.userInfo(user).includes("staff"));
  await auth.update((policy) => {
    policy.setDomain(users[1], "admins");
    policy.unsetDomain(users[2], "staff");
    assertEquals(policy.userInfo(users[3]), ["staff"]);
  });
  assertEquals(before.userInfo(users[1]), ["staff"]);
  assertEquals(before.domainInfo("staff"), byBytes(users));
  assertEquals(auth.domainInfo("staff"), byBytes(users.toSpliced(2, 1)));
  assertEquals(auth.domainInfo(users[5]), [users[77]]);
});
