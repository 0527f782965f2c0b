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
