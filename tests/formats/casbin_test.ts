// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals, assertMatch } from "@std/assert";
import { EFFECTS, MATCHERS, modelText } from "../support/casbin.ts";
import { range, Scratch, test } from "../support/harness.ts";
import { needsRelease, released } from "../support/release.ts";

const MODEL = modelText(MATCHERS.resourceRoles);
const POLICY = `# rules
p, staff, papers, read
p, ann, "a,b", write

g, ann, admins
g, admins, staff
g2, memo, papers
`;

/** The state that the files give, or the error. */
async function imported(model, policy) {
  using scratch = new Scratch();
  const files = [
    scratch.write("model", model),
    scratch.write("policy", policy),
  ];
  const { code, out } = await scratch.call("Import", "casbin", ...files);
  if (code === 0) return scratch.read();
  assertEquals([...Deno.readDirSync(scratch.path)].length, 2);
  return out;
}

test("roles become domains and types, and direct rights get their own", async () => {
  assertEquals(JSON.parse(await imported(MODEL, POLICY)), {
    version: 1,
    users: { ann: null },
    memberships: { ann: ["admins", "user:ann"] },
    domains: { admins: ["staff"], staff: [], "user:ann": [] },
    objects: { "a,b": ["object:a,b"], memo: ["papers"] },
    patterns: {},
    types: { "object:a,b": [], papers: [] },
    access: {
      staff: { read: ["papers"] },
      "user:ann": { write: ["object:a,b"] },
    },
  });
});

test("a model may be spaced, ordered and commented in any way", async () => {
  const expected = await imported(MODEL, POLICY);
  for (
    const model of [
      MODEL.replaceAll(" ", ""),
      MODEL.replaceAll(" ", " \t ").replaceAll("\n", " ; why\r\n\r\n# so\r\n"),
      MODEL.split(/^(?=\[)/m).reverse().join("\n"),
      MODEL.replaceAll("&&", "\\\n  &&"),
      modelText("(p.act == r.act) && (g2(r.obj, p.obj) && g(r.sub, p.sub))"),
      MODEL.replaceAll("sub", "user").replaceAll("obj", "resource"),
      MODEL.replaceAll("sub", "x").replaceAll("obj", "y").replace(
        /\bact/g,
        "z",
      ),
      MODEL.replaceAll(") &&", ") == true &&"),
      `${MODEL}\ng3 = _, _, _`,
    ]
  ) assertEquals(await imported(model, POLICY), expected, model);
  assertEquals(
    await imported(
      MODEL.replace("p = sub, obj, act", "p = act, sub, obj"),
      "p, read, ann, memo",
    ),
    await imported(MODEL, "p, ann, memo, read"),
  );
});

test("a model that means something else is refused with the reason", async () => {
  for (
    const [from, to, reason] of [
      ["some(where (p.eft == allow))", "true", /the effect must be/],
      ["some(where (p.eft == allow))", "priority(p.eft) || deny", /priorities/],
      ["g = _, _", "$&, (_, _)", /conditions are not supported/],
      ["g = _, _", "$&, _", /g needs 3 arguments, not 2/],
      ["g2(r.obj", "ipMatch(r.obj", /matcher function ipMatch/],
      ["g2(r.obj", "globMatch(r.obj", /disagree on globMatch/],
      ["g2(r.obj", "g3(r.obj", /g3 is not defined/],
      ["g(r.sub, p.sub)", "eval(p.sub)", /matcher function eval/],
      ["g(r.sub,", "g(r.sub.name,", /line 8: attributes such as r.sub.name/],
      ["p.act\n", "p.verb\n", /p has no field verb/],
      ["p.act\n", 'p.act && r.sub != "eve"\n', /use a deny row/],
      ["p.act\n", 'p.act && g(r.sub, "paid")\n', /two tests of r.sub/],
      ["p.act\n", 'p.act || r.sub == "a\\b"\n', /disagree on "a/],
      ["p.act\n", 'p.act || r.sub == "a#b"\n', /cannot have " there/],
      ["p.act\n", "p.act &&\n", /ends too early/],
      ["p.act\n", 'p.act\n|| r.sub == "root"\n', /line 9: .* ends in \\/],
      ["r.act == p.act", "r.act == r.sub", /must compare/],
      ["g(r.sub, p.sub)", "g(p.sub, r.sub)", /in that order/],
      ["g(r.sub, p.sub)", "!$&", /cannot have ! there/],
      ["g(r.sub, p.sub)", "$& == false", /cannot have false there/],
      ["g2(r.obj", "g(r.obj", /its own g/],
      ["[matchers]", "$&\nm2 = true", /m2 is not supported/],
      ["[matchers]", "$&\nm = true", /m is defined twice/],
      ["e = some", "# e = some", /no e in \[policy_effect\]/],
    ]
  ) {
    const out = await imported(MODEL.replace(from, to), POLICY);
    assertMatch(out, /^Error: model: /);
    assertMatch(out, reason);
  }
});

test("a line that would have to be dropped or bent is refused", async () => {
  for (
    const [line, reason] of [
      ["p, ann, memo, read, deny", /needs 3 fields, not 4/],
      ["g, bob, admins, tenant", /needs 2 fields, not 3/],
      ["p2, ann, memo, read", /unknown kind of line p2/],
      ["p, , memo, read", /a field is empty/],
      ['p, "ann, memo, read', /a quote is misplaced/],
      ["g, staff, admins", /cycle/],
      ["p,ann,memo,read,,x,", /needs 3 fields, not 5/],
      ["p,ann,memo,read,NULL,NULL", /empty fields for NULL$/],
      ["# old\rp, eve, memo, read\n", /carriage return/],
      ["p, a(, b), read", /unbalanced parentheses/],
      ['p, """eve""", memo, read', /doubled quotes/],
      ["g, bob, user:ann", /user:ann would stand both for a role of g and/],
    ]
  ) {
    const out = await imported(MODEL, POLICY + line);
    assertMatch(out, /^Error: policy: line \d: /);
    assertMatch(out, reason);
  }
  assertMatch(
    await imported(modelText(MATCHERS.acl), POLICY),
    /line 5: unknown kind of line g:/,
  );
});

test("a right beyond Casbin's reach is refused, not granted", async () => {
  const chain = range(11).map((at) => `g, r${at}, r${at + 1}\n`).join("");
  assert((await imported(MODEL, `${chain}p, r10, memo, read`)).startsWith("{"));
  assertMatch(
    await imported(MODEL, `${chain}p, r11, memo, read`),
    /more than 10 links/,
  );
});

test("a policy from a database or a spreadsheet reads as the clean one", async () => {
  const expected = await imported(MODEL, "p, staff, doc, read\ng, ann, staff");
  for (
    const policy of [
      "p,staff,doc,read,,,\r\n,,,,,,\r\ng,ann,staff,,,,\r\n",
      "id,ptype,v0,v1,v2,v3,v4,v5\n1,p,staff,doc,read,,,\n2,g,ann,staff,,,,",
      "PType;V0;V1;V2;id\np;staff;doc;read;7\n;;;;\ng;ann;staff;;8",
      'sep=;\n"# a, b";;\n"p";"staff";"doc";"read";""\n"g";"ann";"staff"',
      'p\t"staff"\tdoc\tread\t\ng\tann\tstaff\t\t',
    ]
  ) assertEquals(await imported(MODEL, policy), expected, policy);
  assertMatch(await imported(MODEL, "ptype,v0,active\n"), /line 1: column 3/);
  assertMatch(
    await imported(MODEL.replace("[matchers]\n", "$&# old\r"), POLICY),
    /^Error: model: line 8: a carriage return/,
  );
});

test(
  "what the first release imported gives the same bytes",
  needsRelease,
  async () => {
    using scratch = new Scratch();
    const release = await released(scratch);
    const rules = "p, *, /a/*, *\np, staff, papers, read\np, ann, x:y, a|b\n";
    for (const [name, matcher] of Object.entries(MATCHERS)) {
      const policy = { acl: rules, rbac: `${rules}g, ann, staff` }[name] ??
        `${rules}${POLICY}g2, papers, files\np, admins, files, read`;
      const model = modelText(matcher);
      const files = [scratch.write("m", model), scratch.write("p", policy)];
      await release(`${scratch.path}/${name}`, "Import", "casbin", ...files);
      assertEquals(
        await imported(model, policy),
        Deno.readTextFileSync(`${scratch.path}/${name}/state.json`),
      );
    }
  },
);

const DENY = { effect: EFFECTS.allowAndNotDeny };
const onObject = (test) => `r.sub == p.sub && ${test} && r.act == p.act`;
const onAction = (test) => `r.sub == p.sub && r.obj == p.obj && ${test}`;
const TENANTS = "g(r.sub, p.sub, r.dom) && r.dom == p.dom && " +
  "keyMatch(r.obj, p.obj) && r.act == p.act";

/**
 * Imports, and asks each "operation user object". `warns` are the warnings in
 * their order, and with any of them `--strict` must refuse.
 */
async function answers(
  model,
  policy,
  { yes = [], no = [], warns = [], options = [] },
) {
  using scratch = new Scratch();
  const call = [
    ...options,
    "Import",
    "casbin",
    scratch.write("model", model),
    scratch.write("policy", policy.join("\n")),
  ];
  const strict = await scratch.call("--strict", ...call);
  assertEquals(strict.code, warns.length > 0 ? 2 : 0, strict.out);
  const { out, hints } = await scratch.call(...call);
  assertEquals(out, "Success");
  const warnings = hints.split("\n").filter((line) => /^warning/.test(line));
  assertEquals(warnings.length, warns.length, hints);
  warns.forEach((warning, at) => assertMatch(warnings[at], warning));
  for (const question of [...yes, ...no]) {
    const { code } = await scratch.call("CanAccess", ...question.split(" "));
    assertEquals(code, yes.includes(question) ? 0 : 1, `${question}: ${model}`);
  }
}

const [DOTS, BREAKS] = [/\.\. segment/, /line break/];

test("each keyMatch becomes patterns that match the same names", async () => {
  for (
    const [by, key, yes, no, warns] of [
      ["keyMatch", "/a?\\", ["/a?\\"], ["/ab\\"], []],
      ["keyMatch", "/?*/x", ["/?", "/?/b/c"], ["/a/x", "/?/../b"], [DOTS]],
      ["keyMatch2", "/a/:id", ["/a/1"], ["/a/", "/a/1/b", "/a/.."], [DOTS]],
      ["keyMatch2", "/a/*", ["/a/", "/a/b/c"], ["/a", "/a/\n"], [DOTS, BREAKS]],
      ["keyMatch2", "*", ["a/b"], ["a\u2028"], [DOTS, BREAKS]],
      ["keyMatch2", "/a.b", ["/a.b"], ["/axb"], [/only a dot/]],
      ["keyMatch2", "/a\\.(b|c)", ["/a.b", "/a.c"], ["/axb"], []],
      ["keyMatch2", "/ab*", ["/a", "/ab"], ["/abc"], [/repeats/]],
      ["keyMatch2", "/a:b", ["/a:b"], ["/ac"], [/inside a segment/]],
      ["keyMatch3", "/{a}/:b", ["/1/:b"], ["/1/2", "//:b"], [DOTS]],
      ["keyMatch4", "/{a}/{b}", ["/1/2"], ["/1/2/3"], [DOTS]],
      ["keyMatch5", "/a", ["/a", "/a?b=/c"], ["/ab"], [DOTS]],
      ["keyMatch5", "/{a}/b", ["/1/b?c"], ["/1?/b", "/?/b"], [/query/, DOTS]],
      ["regexMatch", "b[^/]*[^/]*$", ["a/bc"], ["ab/c"], [DOTS]],
    ]
  ) {
    const asked = (names) => names.map((name) => `GET ann ${name}`);
    await answers(
      modelText(onObject(`${by}(r.obj, p.obj)`)),
      [`p, ann, ${key}, GET`],
      { yes: asked(yes), no: asked(no), warns },
    );
  }
});

test("a key that no pattern can stand for is refused", async () => {
  for (
    const [by, key, reason] of [
      ["keyMatch2", "/a/**", /keyMatch2 on \/a\/\*\*: .* is invalid/],
      ["keyMatch2", "/a/[0-9]+", /no pattern can stand for it/],
      ["keyMatch2", "/:a:b", /disagree on this placeholder/],
      ["keyMatch3", "/{a", /disagree on this placeholder/],
      ["keyMatch3", "*", /cannot start with \*; write/],
      ["keyMatch4", "/{a}/{a}", /two segments to be equal/],
      ["keyMatch4", "/(a|b)", /fails on brackets/],
      ["regexMatch", "a^b", /is invalid/],
      ["regexMatch", "(a|b)".repeat(9), /too many alternatives/],
    ]
  ) {
    const model = modelText(onObject(`${by}(r.obj, p.obj)`));
    const out = await imported(model, `p, ann, a, GET\np, ann, ${key}, GET`);
    assertMatch(out, /^Error: policy: line 2: /);
    assertMatch(out, reason);
  }
});

test("a warning names its first line, and counts the others", () =>
  answers(
    modelText(onObject("(keyMatch2(r.obj, p.obj) || keyMatch(r.obj, p.obj))")),
    ["p, ann, /a, GET", ...range(30).map((at) => `p, ann, /${at}/:id, GET`)],
    { yes: ["GET ann /29/x"], warns: [/line 2: .*\(30 lines are like this\)/] },
  ));

test("a star is everything only where the matcher says so", async () => {
  const rows = ["p, ann, memo, *", "p, bob, *, read", "p, *, news, read"];
  await answers(modelText(MATCHERS.acl), rows, {
    yes: ["* ann memo", "read bob *", "read * news"],
    no: ["read ann memo", "read bob memo", "read ann news"],
  });
  await answers(
    modelText(
      MATCHERS.rbac.replace(/[^&]*p\.(\w+)[^&]*/g, "($& || p.$1 == '*')"),
    ),
    [...rows, "g, cy, staff"],
    {
      yes: ["burn ann memo", "read bob a/b", "read ann news", "read cy news"],
      no: ["burn bob memo", "read ann a/b", "read eve news"],
      warns: [DOTS, /line 3: Casbin takes any subject/],
    },
  );
});

test("a regular expression gives one right for each word", async () => {
  const model = modelText(onAction("regexMatch(r.act, p.act)"));
  await answers(model, ["p, ann, a, (GET)|(POST)"], {
    yes: ["GET ann a", "POST ann a"],
    no: ["FORGET ann a", "(GET)|(POST) ann a"],
    warns: [/GET: Casbin also allows/],
  });
  await answers(model, ["p, ann, a, ^(GET|PUT)$", "p, ann, b, .*"], {
    yes: ["PUT ann a", "burn ann b"],
    no: ["burn ann a"],
  });
  assertMatch(await imported(model, "p, ann, a, *"), /regexMatch on \*: /);
  for (const key of ["^.*$", "^.+$", ".+"]) {
    assertMatch(await imported(model, `p, ann, a, ${key}`), /^Error: .*line 1/);
  }
  await answers(
    modelText(onAction('(p.act == "*" || regexMatch(r.act, p.act))')),
    ["p, ann, a, *"],
    { yes: ["burn ann a"] },
  );
});

test("a superuser needs no row, and yields to any deny row", async () => {
  const matcher = `${MATCHERS.rbac} || r.sub == "root"`;
  await answers(modelText(matcher), [], {
    yes: ["burn root a/b"],
    warns: [/no rows/, /model: line 8: .*segment/],
  });
  await answers(modelText(matcher), ["g, ann, root", "p, root, memo, read"], {
    yes: ["burn root a", "read ann memo"],
    no: ["burn ann a"],
    warns: [DOTS],
  });
  await answers(
    modelText(matcher, DENY),
    ["p, root, memo, read, allow", "p, bob, news, read, deny"],
    { no: ["read root memo", "burn root a"], warns: [/every deny row/] },
  );
  assertMatch(
    await imported(modelText(matcher.replace("root", "the  root")), ""),
    /"the {2}root": null/,
  );
});

test("&& binds more tightly than ||", async () => {
  const [row, root] = ["r.sub == p.sub", 'r.sub == "root"'];
  const rest = "r.obj == p.obj && r.act == p.act";
  await answers(modelText(`(${root} || ${row}) && ${rest}`), ["p, a, b, c"], {
    yes: ["c root b"],
    no: ["x root b", "c root x"],
  });
  await answers(modelText(`${root} || ${row} && ${rest}`), ["p, a, b, c"], {
    yes: ["x root x"],
    no: ["x a b"],
    warns: [DOTS],
  });
});

test("roles and patterns stay within their tenant", async () => {
  await answers(modelText(TENANTS), [
    "p, admin, acme, *, GET",
    "p, admin, ac?e, /docs/*, GET",
    "p, bob, zeta, /docs, GET",
    "p, bob, acme, /pay, PUT",
    "g, ann, admin, acme",
    "g, bob, admin, ac?e",
    "g, cy, bob, zeta",
  ], {
    yes: [
      ...["GET ann acme:/x", "GET bob ac?e:/docs/1", "GET cy zeta:/docs"],
      ...["GET bob zeta:/docs", "PUT bob acme:/pay"],
    ],
    no: [
      ...["GET ann acme2:/x", "GET ann ac?e:/docs/1", "GET bob acme:/docs/1"],
      "PUT cy acme:/pay",
    ],
    warns: [DOTS],
  });
  for (
    const [policy, reason] of [
      ["p, ann, a:b, c, GET", /line 1: the tenant a:b holds a colon/],
      ["p, ann, a, *, GET\ng, x, y, a:b", /line 2: the tenant a:b/],
      ["g, bob, ann, user\np, ann, a, b, GET", /line 2: user:ann would stand/],
    ]
  ) assertMatch(await imported(modelText(TENANTS), policy), reason);
});

test("a row for every tenant holds where its role does", async () => {
  const matcher = TENANTS.replace("r.dom == p.dom", "keyMatch(r.dom, p.dom)");
  const rows = ["p, admin, *, /docs, GET", "g, ann, admin, acme"];
  await answers(modelText(matcher), [...rows, "p, bob, zeta, /x, GET"], {
    yes: ["GET ann acme:/docs"],
    no: ["GET ann zeta:/docs", "GET ann acme:x:/docs"],
  });
  await answers(modelText(matcher), [...rows, "p, bob, *, /x, GET"], {
    yes: ["GET bob acme:/x"],
    no: ["GET bob new:/x", "GET bob acme:y:/x"],
    warns: [/only in those that the policy names/],
  });
  assertMatch(
    await imported(
      modelText(matcher, DENY),
      "p, admin, acme, /x, GET, deny\ng, ann, admin, *",
    ),
    /line 2: auth takes the tenant of a role literally/,
  );
});

test("fields are understood from their names and from the matcher", async () => {
  for (
    const [r, matcher, row, question] of [
      ["a, b, c", "g(r.c, p.c) && keyMatch(r.b, p.b)", "GET, x, u", "GET u x"],
      ["a, b, c, d", "g(r.a, p.a, r.d)", "u, x, GET, t", "GET u t:x"],
      ["sub, dom, act", "g(r.sub, p.sub, r.dom)", "u, t, GET", "GET u t"],
      [
        "sub, app, dom, obj, act",
        "r.sub == p.sub",
        "u, a, t, x, GET",
        "GET u a:t:x",
      ],
      ["sub, obj", "r.sub == p.sub", "u, x", "anything u x"],
      ["sub, perm", "r.sub == p.sub", "u, GET", "GET u anything"],
    ]
  ) {
    const others = r.split(", ").filter((name) =>
      !matcher.includes(`p.${name}`)
    )
      .map((name) => ` && r.${name} == p.${name}`).join("");
    const model = modelText(matcher + others, { r, p: `${r}, remark` });
    await answers(model, [`p, ${row}, why`], {
      yes: [question],
      no: ["a u b"],
    });
  }
});

test("a deny row denies all that it denies in Casbin", async () => {
  const matcher = "g(r.sub, p.sub) && keyMatch2(r.obj, p.obj) && " +
    "regexMatch(r.act, p.act)";
  const rows = ["g, ann, staff", "p, staff, /*, ^(GET|FORGET|PUT)$, allow"];
  await answers(
    modelText(matcher, DENY),
    [...rows, "p, ann, /a.b, GET, deny"],
    {
      yes: ["PUT ann /a.b", "GET ann /ab"],
      no: ["GET ann /a.b", "GET ann /axb", "GET ann /a/b", "FORGET ann /a.b"],
      warns: [/does so in a deny row/, /also denies any action/, DOTS, BREAKS],
    },
  );
  assertMatch(
    await imported(
      modelText(matcher, DENY),
      "p, ann, /a, .*, allow\np, ann, /a, GET, deny",
    ),
    /line 2: Casbin denies any action .* line 1 of policy would allow/,
  );
  await answers(
    modelText(onObject('(g2(r.obj, p.obj) || p.obj == "*")'), DENY),
    ["g2, memo, papers", "p, a, *, GET, allow", "p, a, papers, GET, deny"],
    { yes: ["GET a x"], no: ["GET a memo", "GET a papers"], warns: [DOTS] },
  );
});

test("a denial for all reaches whoever gets a role later", async () => {
  using scratch = new Scratch();
  const matcher = MATCHERS.rbac.replace(/g\(.*\)/, '($& || p.sub == "*")');
  const rows = ["a, GET, allow", "b, GET, allow"].map((row) =>
    `p, staff, ${row}`
  );
  await scratch.call(
    "Import",
    "casbin",
    scratch.write("model", modelText(matcher, DENY)),
    scratch.write(
      "policy",
      `${rows.join("\n")}\np, *, b, GET, deny\ng, x, staff`,
    ),
  );
  await scratch.given("AddUser eve p\nSetDomain eve staff");
  assertEquals((await scratch.call("WhichObjects", "GET", "eve")).out, "a");
});

test("the effect decides what an eft means", async () => {
  const rows = ["a, GET, allow", "a, GET, deny", "b, GET, Allow"]
    .map((row) => `p, ann, ${row}`);
  const model = (effect) => modelText(MATCHERS.acl, { effect });
  await answers(model(EFFECTS.allow), rows, {
    yes: ["GET ann a"],
    no: ["GET ann b"],
    warns: [/line 2: deny: .* neither allows nor denies/],
  });
  await answers(model(EFFECTS.allowAndNotDeny), rows, {
    no: ["GET ann a", "GET ann b"],
    warns: [/line 3: Allow: /],
  });
  await answers(model(EFFECTS.notDeny), rows.slice(1, 2), {
    yes: ["PUT ann a"],
    no: ["GET ann a"],
    warns: [/any subject/, DOTS],
  });
  assertMatch(
    await imported(model(EFFECTS.allow), "p, ann, a, GET"),
    /needs 4 fields, not 3/,
  );
});

test("roles that the matcher never uses give nothing", () =>
  answers(
    `${modelText(MATCHERS.acl)}\n[role_definition]\ng = _, _`,
    ["p, staff, a, GET", "g, ann, staff"],
    {
      yes: ["GET staff a"],
      no: ["GET ann a"],
      warns: [/line 2: .* never uses/],
    },
  ));

test("roles of actions reach ten links, as in Casbin", () =>
  answers(
    modelText(onAction("g2(r.act, p.act)")),
    ["p, ann, a, op0", ...range(11).map((at) => `g2, op${at + 1}, op${at}`)],
    { yes: ["op0 ann a", "op10 ann a"], no: ["op11 ann a"] },
  ));

test("a name that has itself as a role is a user and a role", async () => {
  await answers(
    modelText(MATCHERS.rbac.replace(/g\(.*\)/, "true == $&")),
    [
      "p, 1, a, GET",
      "p, 2, b, GET",
      "g, 1, 1",
      "g, 1, 3",
      "g, 2, 1",
      "p, 3, c, GET",
    ],
    { yes: ["GET 1 a", "GET 2 a", "GET 2 b", "GET 1 c"], no: ["GET 1 b"] },
  );
});

test("in a table that starts with names, a # starts no comment", async () => {
  assertEquals(
    await imported(MODEL, "v0,ptype,v1,v2\n#temps,p,memo,read"),
    await imported(MODEL, "# note\np, #temps, memo, read"),
  );
});

/** A model with the request of Argo CD, in which two fields are named like an object. */
function twoObjects(onObj, onRes = "r.res == p.res", r = "sub, res, act, obj") {
  return modelText(
    `g(r.sub, p.sub) && ${onRes} && r.act == p.act && ${onObj}`,
    { r, p: "sub, res, act, obj" },
  );
}

test("of two fields named like an object, the one with wildcards comes last", async () => {
  for (
    const [by, key, warns] of [
      ["keyMatch", "prod/*", [DOTS]],
      ["keyMatch2", "prod/:app", [DOTS]],
      ["keyMatch5", "prod/{app}", [/query/, DOTS]],
      ["regexMatch", "^prod/", [DOTS]],
    ]
  ) {
    for (const r of ["sub, res, act, obj", "sub, obj, res, act"]) {
      await answers(
        twoObjects(`${by}(r.obj, p.obj)`, undefined, r),
        [`p, ann, apps, get, ${key}`],
        {
          yes: ["get ann apps:prod/web"],
          no: ["get ann logs:prod/web", "get ann prod/web:apps"],
          warns,
        },
      );
    }
  }
  const model = twoObjects("keyMatch(r.obj, p.obj)", "keyMatch(r.res, p.res)");
  await answers(model, [
    "p, ann, apps, get, *",
    "p, bob, apps, get, prod/web",
    "p, cy, clusters, get, https://k8s",
    "p, root, *, get, *",
  ], {
    yes: [
      ...["get ann apps:dev/db", "get bob apps:prod/web"],
      ...["get cy clusters:https://k8s", "get root logs:x"],
    ],
    no: ["get ann logs:dev/db", "get bob apps:prod/db"],
    warns: [DOTS],
  });
});

test("where the first of two such fields loses nothing as the object, it stays that", async () => {
  for (const onObj of ["r.obj == p.obj", "keyMatch(r.obj, p.obj)"]) {
    await answers(twoObjects(onObj), ["p, ann, apps, get, web"], {
      yes: ["get ann web:apps"],
      no: ["get ann apps:web"],
    });
  }
  await answers(
    twoObjects("keyMatch(r.obj, p.obj)", "keyMatch(r.res, p.res)"),
    ["p, ann, apps/*, get, web"],
    { yes: ["get ann web:apps/1"], warns: [DOTS] },
  );
});

test("a policy whose lines give no rule is refused with the reason", async () => {
  const anyTenant = TENANTS.replace("r.dom == p.dom", "keyMatch(r.dom, p.dom)");
  const allowOnly = modelText(MATCHERS.rbac, { effect: EFFECTS.allow });
  for (
    const [model, policy, reason] of [
      [modelText(anyTenant), "p, ann, *, /a, GET", /r.dom stands before/],
      [allowOnly, "p, a, b, c, deny\ng, ann, a", /neither allows nor denies/],
      [allowOnly, "p, a, b, c, Allow", /neither allows nor denies/],
      [
        modelText(onObject("keyMatch2(r.obj, p.obj)")),
        "p, ann, /a:b.c, GET",
        /inside a segment/,
      ],
      [
        modelText(`${MATCHERS.acl} && p.act == "GET"`),
        "p, ann, memo, PUT",
        /allows and denies nothing by this line/,
      ],
      [
        `${modelText(MATCHERS.acl)}\n[role_definition]\ng = _, _`,
        "g, ann, staff",
        /never uses these roles/,
      ],
    ]
  ) {
    const out = await imported(model, `# first\n${policy}`);
    assertMatch(out, /^Error: policy: line 2: no line gives a rule: /);
    assertMatch(out, reason);
  }
  assertMatch(await imported(MODEL, "g, ann, staff"), /"ann": \["staff"\]/);
});

test("a test that cannot be imported is to be spelled out, never dropped", async () => {
  for (
    const test of [
      "globOrRegexMatch(r.act, p.act)",
      "globMatch(r.act, p.act)",
      "keyMatch5(r.act, p.act)",
      "r.act.name == p.act",
      "r.act == r.sub",
      'keyMatch(r.act, p.act) && keyMatch(r.act, "get*")',
    ]
  ) {
    assertMatch(
      await imported(modelText(onAction(test)), "p, ann, memo, get"),
      /^[^;]*; (otherwise )?write a row for each value that passes [^;]*, deny rows too, and compare with ==$/,
    );
  }
});

test("--roles-as-users lets a role be checked, as in Casbin", async () => {
  const options = ["--roles-as-users"];
  const rows = ["p, staff, a, GET", "p, admin, b, GET", "g, admin, staff"];
  await answers(MODEL, [...rows, "g, ann, admin"], {
    options,
    yes: ["GET admin a", "GET admin b", "GET staff a", "GET ann b"],
    no: ["GET staff b"],
  });
  await answers(modelText(TENANTS), [
    "p, admin, acme, a, GET",
    "p, staff, zeta, a, GET",
    "g, ann, admin, acme",
    "g, admin, staff, acme",
    "g, bob, staff, zeta",
  ], {
    options,
    yes: ["GET admin acme:a", "GET staff zeta:a"],
    no: ["GET admin zeta:a", "GET staff acme:a"],
  });
});

test("a hint says how to ask, where that may surprise", async () => {
  using scratch = new Scratch();
  const hintsOf = async (model, policy, ...options) => {
    const files = [scratch.write("m", model), scratch.write("p", policy)];
    return (await scratch.call(...options, "Import", "casbin", ...files)).hints;
  };
  assertMatch(await hintsOf(MODEL, POLICY), /admins .* --roles-as-users$/);
  assertEquals(await hintsOf(MODEL, POLICY, "--roles-as-users"), "");
  assertEquals(await hintsOf(MODEL, "p, ann, memo, read"), "");
  const model = twoObjects("keyMatch(r.obj, p.obj)");
  assertMatch(await hintsOf(model, "p, a, b, c, d"), /objects as obj:res$/);
  assertMatch(await hintsOf(model, "p, a, b, c, d*"), /objects as res:obj$/m);
});
