// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals, assertMatch } from "@std/assert";
import { MATCHERS, modelText } from "./support/casbin.ts";
import { range, Scratch, test } from "./support/harness.ts";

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
      ["p = sub, obj, act", "$&, eft", /deny rules/],
      ["allow))", "$& && !some(where (p.eft == deny))", /deny rules/],
      ["some(where (p.eft == allow))", "true", /the effect must be/],
      ["r = sub,", "$& dom,", /tenants/],
      ["g = _, _", "$&, _", /tenants/],
      ["g2(r.obj", "keyMatch(r.obj", /matcher function keyMatch/],
      ["p.act\n", 'p.act || r.sub == "root"\n', /\|\|/],
      ["p.act\n", "p.act && r.sub != r.obj\n", /must compare/],
      [" && r.act == p.act", "", /must compare/],
      ["r.act == p.act", "r.act == r.act", /must compare/],
      ["g(r.sub, p.sub)", "g(p.sub, r.sub)", /must compare/],
      ["g(r.sub, p.sub)", "!$&", /must compare/],
      ["g2(r.obj", "g(r.obj", /must compare/],
      ["g2 =", "g3 =", /g3 is not supported/],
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
      ["# old\rp, eve, memo, read\n", /carriage return/],
      ["p, a(, b), read", /unbalanced parentheses/],
      ['p, """eve""", memo, read', /doubled quotes/],
      ["g, bob, user:ann", /user:ann would get what only ann has/],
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
