// @ts-nocheck: tests carry no type annotations
/** What an import does to the ends that the policy has. */
import { assertEquals, assertMatch } from "@std/assert";
import { MATCHERS, modelText } from "../support/casbin.ts";
import { Scratch, test } from "../support/harness.ts";

const [LONG_AGO, PAST, SOON, LATE] = [2001, 2002, 2131, 2132]
  .map((year) => `${year}-01-01T00:00:00Z`);

/** A header and a row for each kind of fact that can end. */
const TABLES = [
  ["user,domain", "ann,staff"],
  ["operation,domain,type", "read,staff,docs"],
  ["operation,domain,type,all_operations", ",staff,docs,true"],
  ["operation,user,object,effect", "read,ann,plan,allow"],
  ["operation,domain,object", "read,staff,plan"],
];

/** The stored end, the imported one, the resulting one, and the warning. */
const CASES = [
  ["", "", ""],
  [SOON, SOON, SOON],
  [PAST, PAST, PAST],
  ["", PAST, "", /this end is past, but the \w+ holds/],
  [SOON, PAST, SOON, /this end is past, but the \w+ holds/],
  [SOON, "", "", /changes the end of the \w+ from 2131\S+ to none$/],
  ["", SOON, SOON, /changes the end of the \w+ from none to 2131\S+$/],
  [SOON, LATE, LATE, /from 2131\S+ to 2132\S+$/],
  [LATE, SOON, SOON, /from 2132\S+ to 2131\S+$/],
  [PAST, "", "", /brings back the \w+, which has expired/],
  [PAST, SOON, SOON, /brings back the \w+, which has expired/],
  [LONG_AGO, PAST, PAST, /from 2001\S+ to 2002\S+$/],
];

test("a past end ends no fact that holds, and any other change of an end warns", async () => {
  for (const [header, row] of TABLES) {
    const files = (scratch, end) => [
      scratch.write("users", "user\nann"),
      scratch.write(
        "f",
        end ? `${header},until\n${row},${end}` : `${header}\n${row}`,
      ),
    ];
    const load = (scratch, end, ...options) =>
      scratch.call(...options, "Import", "csv", ...files(scratch, end));
    for (const [stored, given, result, warning] of CASES) {
      using scratch = new Scratch();
      using expected = new Scratch();
      await load(expected, result);
      await load(scratch, stored);
      const before = scratch.read();

      const strict = await load(scratch, given, "--strict");
      assertEquals([strict.code, scratch.read()], [warning ? 2 : 0, before]);
      const { code, hints } = await load(scratch, given);
      assertEquals([code, scratch.read()], [0, expected.read()]);
      assertMatch(hints, warning ?? /^$/);
      if (warning) assertEquals(strict.out, hints.replace("warning", "Error"));
    }
  }
});

test("an old export removes nothing in a script either, where nobody is warned", async () => {
  using scratch = new Scratch();
  await scratch.given("AddUser ann p\nSetDomain ann staff");
  const rows = ["ann,staff", "ann,guests", "bo,staff"];
  const table = rows.map((row) => `${row},${PAST}\n`).join("");
  scratch.write("f", `user,domain,until\n${table}`);
  scratch.write("g", "user,domain\nann,staff");
  await scratch.must("Import", "csv", "f", "g");
  assertEquals(JSON.parse(scratch.read()).memberships, {
    ann: [["guests", PAST], "staff"],
    bo: [["staff", PAST]],
  });
});

test("a warning is given once, though a table with passwords is rehearsed", async () => {
  using scratch = new Scratch();
  await scratch.given("AddUser ann p\n--until 3d SetDomain ann staff");
  const path = scratch.write("f", "user,domain,password\nann,staff,p");
  const { hints } = await scratch.call("Import", "csv", path);
  assertMatch(hints, /^warning: f: line 2: this changes the end .* to none$/);
});

test("a Casbin import warns too where it takes an end away", async () => {
  using scratch = new Scratch();
  await scratch.given("AddUser ann p\n--until 3d SetDomain ann staff");
  const call = [
    ...["Import", "casbin"],
    scratch.write("model", modelText(MATCHERS.resourceRoles)),
    scratch.write("f", "p, staff, docs, read\ng, ann, staff"),
  ];
  const { code, out } = await scratch.call("--strict", ...call);
  assertEquals(code, 2);
  assertMatch(out, /line 2: this changes the end of the membership .* to none/);
});
