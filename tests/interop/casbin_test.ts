// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals, assertMatch } from "@std/assert";
import { Auth } from "../../lib/mod.ts";
import { EFFECTS, MATCHERS, modelText } from "../support/casbin.ts";
import {
  ALLOWED,
  range,
  Scratch,
  seeded,
  STRESS,
  test,
} from "../support/harness.ts";
import { caseOf } from "./casbin_cases.ts";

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

/** Each warning that auth allows less, and the questions that it excuses. */
const EXCUSES = [
  [/\.\. segment/, ({ obj }) => /(^|\/)\.\.?(\/|$)/.test(obj)],
  [/line break/, ({ obj }) => obj.includes("\n")],
  [/query string/, ({ obj }) => obj.includes("?")],
  [/any subject/, ({ sub }, auth) => !auth.hasUser(sub)],
  [/auth only the word/, ({ act }) => /.GET|GET./.test(act)],
  [
    /only in those that/,
    ({ dom }, _, links) => !links.some((link) => link[3] === dom),
  ],
  [/after a : matches/, ({ obj }) => obj.includes(":")],
  [/only a dot|repeats|inside a segment|are equal/, () => true],
];

/**
 * Casbin fails on some keys, which allows nothing. In Node a line break can lead
 * past `keyMatch2` on `*` to such a failure, and that is no answer to compare.
 */
function enforce(casbin, values) {
  try {
    return casbin.enforceSync(...values);
  } catch {
    return values.join().includes("\n") ? undefined : false;
  }
}

/** Whether a denial decides the check, rather than the lack of a right. */
function isDenied(view, operation, user, object) {
  const { facts = [] } = view.explain(operation, user, object);
  return facts.some(({ kind }) => kind === "denial");
}

test("a deny row also denies the name with doubled slashes, unlike in Casbin", async () => {
  using scratch = new Scratch();
  const matcher = "r.sub == p.sub && keyMatch(r.obj, p.obj) && r.act == p.act";
  const files = [
    scratch.write("m", modelText(matcher, { effect: EFFECTS.allowAndNotDeny })),
    scratch.write("p", "p, ann, /a/*, GET, allow\np, ann, /a/b, GET, deny"),
  ];
  await scratch.call("Import", "casbin", ...files);
  const casbin = await newEnforcer(...files);
  using auth = Auth.open(scratch.dir);
  const answers = (object) => [
    casbin.enforceSync("ann", object, "GET"),
    auth.canAccess("GET", "ann", object),
  ];
  assertEquals(answers("/a/b"), [false, false]);
  assertEquals(answers("/a//b"), [true, false]);
  assertEquals(answers("/a//c"), [true, true]);
});

test("a request with two objects, as in Argo CD, answers as in Casbin", async () => {
  const random = seeded(7654321);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const subjects = ["ann", "bob", "role:dev", "role:admin"];
  const [kinds, actions] = [["apps", "logs"], ["get", "delete"]];
  const names = ["prod/web", "prod/db", "dev/web", "https://k8s", "apps"];
  const model = modelText(
    "g(r.sub, p.sub) && r.res == p.res && keyMatch(r.act, p.act) && " +
      "keyMatch(r.obj, p.obj)",
    { r: "sub, res, act, obj", effect: EFFECTS.allowAndNotDeny },
  );
  let allows = 0;
  for (const _ of range(40)) {
    const rows = range(6).map(() => [
      pick(subjects),
      pick(kinds),
      pick([...actions, "*"]),
      pick([...names, "*", "prod/*"]),
      pick(["allow", "allow", "deny"]),
    ]);
    const policy = [
      "p, role:dev, apps, get, prod/*, allow",
      ...rows.map((cells) => `p, ${cells.join(", ")}`),
      "g, ann, role:admin\ng, role:admin, role:dev\ng, bob, role:dev",
    ].join("\n");
    using scratch = new Scratch();
    const files = [scratch.write("m", model), scratch.write("p", policy)];
    await scratch.call("--roles-as-users", "Import", "casbin", ...files);
    const casbin = await newEnforcer(...files);
    using auth = Auth.open(scratch.dir);
    for (const _ of range(80)) {
      const request = [subjects, kinds, actions, names].map(pick);
      const [sub, res, act, obj] = request;
      const allowed = auth.canAccess(act, sub, `${res}:${obj}`);
      assertEquals(allowed, casbin.enforceSync(...request), policy);
      if (allowed) allows++;
    }
  }
  assert(allows > 500);
});

test("random models allow nothing more, and warn of all they allow less", async () => {
  const totals = { imported: 0, allowed: 0, denied: 0, narrower: 0 };
  const seeds = range(STRESS ? 12000 : 600);
  for (const seed of seeds) {
    const { model, policy, request, links, questions } = caseOf(seed);
    using scratch = new Scratch();
    const files = [scratch.write("m", model), scratch.write("p", policy)];
    const rolesAsUsers = seed % 3 === 0;
    const { code, out, hints } = await scratch.call(
      ...rolesAsUsers ? ["--roles-as-users"] : [],
      "Import",
      "casbin",
      ...files,
    );
    const story = `seed ${seed}\n${model}\n${policy}\n${out}\n${hints}\n`;
    if (code !== 0) {
      assertMatch(out, /^Error: p: line \d+: .*; /, story);
      continue;
    }
    totals.imported++;
    const casbin = await newEnforcer(...files);
    using auth = Auth.open(scratch.dir);
    using view = auth.snapshot();
    const isRole = (kind, name) =>
      links.some((link) => link[0] === kind && link[2] === name);
    for (const question of questions) {
      const { sub, dom, obj, act } = question;
      const theirs = enforce(casbin, request.map((field) => question[field]));
      if (theirs === undefined) continue;
      const object = dom ? `${dom}:${obj}` : obj;
      const ours = view.canAccess(act, sub, object);
      if (ours === theirs) {
        totals[ours ? "allowed" : "denied"]++;
        continue;
      }
      assert(!ours, `wider for ${JSON.stringify(question)}, ${story}`);
      // A role is neither a user nor an object, as the manual says.
      if (!rolesAsUsers && isRole("g", sub) && !view.hasUser(sub)) continue;
      if (isRole("g2", obj)) continue;
      // The manual also says that a denial reaches past repeated slashes.
      const merged = object.replace(/\/+/g, "/");
      if (merged !== object && isDenied(view, act, sub, merged)) continue;
      totals.narrower++;
      assert(
        EXCUSES.some(([warning, covers]) =>
          warning.test(hints) && covers(question, view, links)
        ),
        `narrower for ${JSON.stringify(question)}, ${story}`,
      );
    }
  }
  assert(totals.imported > seeds.length * 0.8, JSON.stringify(totals));
  assert(totals.allowed > seeds.length * 10 && totals.narrower > 0);
});
