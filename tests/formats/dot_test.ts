// @ts-nocheck: tests carry no type annotations
/** `Export dot`, as Graphviz renders it. */
import { assert, assertEquals } from "@std/assert";
import { Auth } from "../../lib/mod.ts";
import { show } from "../../lib/text/strings.ts";
import { AWKWARD } from "../support/arbitrary.ts";
import { range, Scratch, test, works } from "../support/harness.ts";

const needsGraphviz = { ignore: !works("command -v dot") };

/** The text that Graphviz draws in each node, and on each edge. */
async function drawn(scratch, options = "") {
  const { out, err } = await scratch.sh(
    `auth ${options} Export dot | dot -Tjson`,
  );
  assert(out, err);
  const { objects = [], edges = [] } = JSON.parse(out);
  const textOf = ({ _ldraw_ = [] }) =>
    _ldraw_.flatMap(({ text }) => text ?? []).join("|");
  return {
    nodes: objects.map(textOf).sort(),
    edges: edges.map((edge) =>
      `${textOf(objects[edge.tail])} ${textOf(edge)} ${
        textOf(objects[edge.head])
      }`
    ).sort(),
  };
}

test("any name is drawn as its text", needsGraphviz, async () => {
  using scratch = new Scratch();
  using auth = Auth.open(scratch.dir);
  const names = [
    ...AWKWARD,
    "\\N",
    "&lt;",
    "<b>",
    '" -> x; "',
    "node",
    "&".repeat(4096),
  ];
  await Promise.all(names.map((name) => auth.addAccess(name, name, "t")));
  assertEquals((await drawn(scratch)).nodes, [...names.map(show), "t"].sort());
});

test("--around draws only what bears on the name", needsGraphviz, async () => {
  using scratch = await Scratch.filled();
  await scratch.given("AddDenial edit subscribers normal_content");
  assertEquals((await drawn(scratch, "--around liam")).edges, [
    "liam  subscribers",
    "subscribers not edit normal_content",
    "subscribers view normal_content",
  ]);
  assertEquals((await drawn(scratch, "--around films/1")).edges, [
    "admins delete content",
    "admins edit premium_content",
    "content  premium_content",
    "premium_content  films/1",
    "premium_subscribers view premium_content",
  ]);
  await scratch.given("SetPattern pay/** pay\nAddDenial read staff pay");
  assertEquals((await drawn(scratch, "--around pay/./1")).edges, [
    "pay for denials only pay/./1",
    "staff not read pay",
  ]);
  assertEquals((await scratch.call("--around", "x", "Export", "dot")).code, 1);
});

test(
  "in a large graph, names with the same edges share a box",
  needsGraphviz,
  async () => {
    using scratch = new Scratch();
    await scratch.given(
      range(40).map((at) => `AddAccess op${at % 2} d t${at}`).join("\n"),
    );
    const { nodes } = await drawn(scratch);
    assertEquals(nodes.map((text) => text.split("|").length), [1, 20, 20]);
  },
);

test("a suspended user is marked wherever drawn", needsGraphviz, async () => {
  using scratch = new Scratch();
  using auth = Auth.open(scratch.dir);
  await auth.update((policy) => {
    for (const user of ["bo", "cy", ...range(40).map((at) => `u${at}`)]) {
      policy.add({ kind: "user", names: [user] });
      policy.grant("read", user, "memo");
    }
    policy.suspendUser("bo");
  });
  const nodesAround = async (name) =>
    (await drawn(scratch, `--around ${name}`)).nodes;
  assertEquals(await nodesAround("bo"), ["bo|(suspended)", "memo"]);
  assertEquals(await nodesAround("cy"), ["cy", "memo"]);
  // The others share a box, and bo does not.
  assertEquals((await nodesAround("memo"))[0], "bo|(suspended)");
});

const TENANT = `
  NestOperation read viewer
  NestOperation viewer editor
  NestOperation edit editor
  NestObject budget finance
  NestObject finance acme
  NestObject logo acme
  SetType finance secret
  AddDenial edit temps secret
  Share editor accountants finance
  Share viewer staff logo
  AddUser ann p
  AddUser bo p
  SetDomain bo accountants
  SetDomain bo temps
  Grant viewer ann acme`;
const ROLES = ["editor  edit", "editor  viewer", "viewer  read"];

test("roles, folders and shares are drawn", needsGraphviz, async () => {
  using scratch = new Scratch();
  await scratch.given(TENANT);
  const assertEdges = async (options, edges) =>
    assertEquals((await drawn(scratch, options)).edges, edges.sort(), options);
  const finance = [
    "accountants editor finance",
    "finance  budget",
    "secret  finance",
    "temps not edit secret",
    ...ROLES,
  ];
  await assertEdges("", [
    ...finance,
    "acme  finance",
    "acme  logo",
    "staff viewer logo",
  ]);
  await assertEdges("--around budget", [
    ...finance,
    "acme  finance",
    "ann viewer acme",
  ]);
  await assertEdges("--around bo", [
    ...finance,
    "bo  accountants",
    "bo  temps",
  ]);
  await assertEdges("--around ann", [
    "ann viewer acme",
    "acme  finance",
    "acme  logo",
    "finance  budget",
    "viewer  read",
  ]);
  await assertEdges("--around staff", ["staff viewer logo", "viewer  read"]);
  await assertEdges("--around edit", [
    "accountants editor finance",
    "editor  edit",
    "temps not edit secret",
  ]);
});

test("a denial on a name's merged form is drawn", needsGraphviz, async () => {
  using scratch = new Scratch();
  await scratch.given(
    "NestObject a/b vault\nSetType vault secret\nAddDenial read temps secret",
  );
  assertEquals((await drawn(scratch, "--around a//b")).edges, [
    "secret for denials only a//b",
    "temps not read secret",
  ]);
});

test(
  "a full folder names only a few of its objects",
  needsGraphviz,
  async () => {
    using scratch = new Scratch();
    await scratch.given(
      range(90).map((at) => `NestObject d${at + 10} f`).join("\n"),
    );
    assertEquals((await drawn(scratch)).nodes, [
      "d10|d11|d12|d13|d14|and 85 more",
      "f",
    ]);
  },
);
