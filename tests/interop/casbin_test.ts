// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals } from "@std/assert";
import { MATCHERS, modelText } from "../support/casbin.ts";
import { ALLOWED, range, Scratch, seeded, test } from "../support/harness.ts";

// It needs permissions even to load.
const { newEnforcer } = ALLOWED ? await import("casbin") : {};

const USERS = ["ann", "bob", "007", "zoë", "a,b", "*", "memo"];
const OBJECTS = ["memo", "/a/*", "x y", "日本", "ann"];
const ACTIONS = ["read", "write", "GET"];

const quote = (name) => name.includes(",") ? `"${name}"` : name;

/** Imports the lines, and has `Test` ask auth what Casbin was asked. */
async function compare(matcher, lines) {
  using scratch = new Scratch();
  const model = scratch.write("model.conf", modelText(matcher));
  const policy = scratch.write(
    "policy.csv",
    lines.map((cells) => cells.map(quote).join(", ")).join("\n"),
  );
  const casbin = await newEnforcer(model, policy);
  const rows = ACTIONS.flatMap((action) =>
    USERS.flatMap((user) =>
      OBJECTS.map((
        object,
      ) => [
        action,
        quote(user),
        object,
        casbin.enforceSync(user, object, action) ? "allow" : "deny",
      ])
    )
  );
  const allows = rows.filter((row) => row[3] === "allow").length;
  const { out } = await scratch.auth("Import", "casbin", model, policy);
  if (out !== "Success\n") return { allows, out };
  await scratch.must(
    "Test",
    scratch.write(
      "checks.csv",
      ["operation,user,object,expect", ...rows].join("\n"),
    ),
  );
  return { allows };
}

for (const [name, matcher] of Object.entries(MATCHERS)) {
  test(`random ${name} policies answer as in Casbin`, async () => {
    const random = seeded(1234567);
    const pick = (list) => list[Math.floor(random() * list.length)];
    // Links only go to later groups, so there is no cycle.
    const linksOf = (kind, members) => {
      const groups = matcher.includes(`${kind}(`)
        ? range(5).map((at) => `${kind}-${at}`)
        : [];
      const links = groups.flatMap((group, at) =>
        range(2).map(
          () => [
            kind,
            pick([...members, ...groups.slice(0, at), ...groups.slice(0, at)]),
            group,
          ],
        )
      );
      return [links, [...members, ...groups, ...groups]];
    };
    let total = 0;
    for (const _ of range(25)) {
      const [g, subjects] = linksOf("g", USERS);
      const [g2, objects] = linksOf("g2", OBJECTS);
      const rules = range(12).map(
        () => ["p", pick(subjects), pick(objects), pick(ACTIONS)],
      );
      const { allows, out } = await compare(matcher, [...rules, ...g, ...g2]);
      assertEquals(out, undefined);
      total += allows;
    }
    assert(total > 200);
  });
}

test("the import stops at the depth at which Casbin stops", async () => {
  const chain = (links) => [
    ...range(links).map((at) => ["g", at ? `r${at}` : "ann", `r${at + 1}`]),
    ["p", `r${links}`, "memo", "read"],
  ];
  assertEquals(await compare(MATCHERS.rbac, chain(10)), { allows: 1 });
  const { allows, out } = await compare(MATCHERS.rbac, chain(11));
  assertEquals(allows, 0);
  assert(out.includes("more than 10 links"));
});
