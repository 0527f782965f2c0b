// @ts-nocheck: tests carry no type annotations
/** Roles, folders and shares as tables. */
import { assertEquals, assertMatch } from "@std/assert";
import { Auth } from "../../../lib/mod.ts";
import { range, Scratch, test } from "../../support/harness.ts";

const END = "2131-01-31T16:00:00Z";
const TABLES = {
  "operations.csv": "operation,parent\nread,viewer\nviewer,editor\n",
  "parents.csv": 'object,parent\n\'=sum,finance\nfinance,"acme inc"\n',
  "shares.csv": "operation,domain,object,all_operations,until\n" +
    `,owners,finance,true,\neditor,clerks,"acme inc",,${END}\n`,
};

const load = (scratch, text, ...options) =>
  scratch.call(...options, "Import", "csv", scratch.write("f", text));

/** Every fact of a nesting, a share or a right, as its kind and names. */
async function factsIn(scratch) {
  using auth = Auth.open(scratch.dir);
  const kinds = ["domainNesting", "operationNesting", "objectNesting"];
  return await auth.review((view) =>
    [...kinds, "share", "right"].flatMap((kind) => view.facts(kind))
      .map(({ kind, names }) => [kind, ...names].join(" "))
  );
}

async function exported(scratch) {
  const dir = `${scratch.path}/out`;
  assertEquals((await scratch.call("Export", "csv", dir)).out, "Success");
  return Object.fromEntries(
    [...Deno.readDirSync(dir)].map(({ name }) => [
      name,
      Deno.readTextFileSync(`${dir}/${name}`),
    ]),
  );
}

/** A folder whose policy came from the three tables. */
async function sharing() {
  const scratch = new Scratch();
  const paths = Object.entries(TABLES).map((file) => scratch.write(...file));
  const { out } = await scratch.call("--strict", "Import", "csv", ...paths);
  assertEquals(out, "Success");
  return scratch;
}

test("the three tables import as their commands would, and export as they were", async () => {
  using scratch = await sharing();
  using expected = new Scratch();
  using auth = Auth.open(expected.dir);
  await auth.update((policy) => {
    policy.nestOperation("read", "viewer");
    policy.nestOperation("viewer", "editor");
    policy.nestObject("=sum", "finance");
    policy.nestObject("finance", "acme inc");
    policy.add({ kind: "share", names: ["", "owners", "finance"], all: true });
    policy.share("editor", "clerks", "acme inc", { until: new Date(END) });
  });
  assertEquals(scratch.read(), expected.read());
  const files = await exported(scratch);
  assertEquals({ ...files, ...TABLES }, files);
});

test("a header means one kind of fact, and resource is still a type beside a domain", async () => {
  for (
    const [text, facts, ...options] of [
      ["operation,domain,resource\na,b,c", ["right a b c"]],
      ["action,role,resource\na,b,c", ["right a b c"]],
      [
        "operation,domain,object\na,b,c",
        ["right a b c"],
        "--column=object=type",
      ],
      ["Object;Group;Permission\nc;b;a", ["share a b c"]],
      [
        "action,role,resource\na,b,c",
        ["share a b c"],
        "--column=resource=object",
      ],
      ["role,parent\na,b", ["domainNesting a b"]],
      ["permission,parent\na,b", ["operationNesting a b"]],
      ["resource,parent\na,b", ["objectNesting a b"]],
      ["object,parent\nroot,\na,root", ["objectNesting a root"]],
      ["operation,parent\nowner,", []],
      [
        "operation,parent\na|b,c",
        ["operationNesting a c", "operationNesting b c"],
        "--split=|",
      ],
      [
        "object,parent\na|b,c|d",
        ["objectNesting a|b c", "objectNesting a|b d"],
        "--split=|",
      ],
      [
        "operation,domain,object\na,b|c,d|e",
        ["share a b d|e", "share a c d|e"],
        "--split=|",
      ],
    ]
  ) {
    using scratch = new Scratch();
    const { out } = await load(scratch, text, "--strict", ...options);
    assertEquals([out, await factsIn(scratch)], ["Success", facts], text);
  }
});

test("a table of shares or nestings that could be misread is refused", async () => {
  for (
    const [text, cause] of [
      [
        "operation,domain,object,effect\na,b,c,deny",
        /1: unknown column effect/,
      ],
      ["operation,domain,type,object\na,b,c,d", /1: unknown column object/],
      ["operation,domain,object,user\na,b,c,d", /1: .*(unknown|no header)/],
      ["object,parent,until\na,b,1d", /1: unknown column until/],
      ["object,parent,type\na,b,c", /1: unknown column/],
      ["operation,domain,object\n,b,c", /2: missing operation/],
      ["operation,domain,object\na,b,", /2: missing object/],
      ["object,parent\n,b", /2: missing object/],
      ["object,parent\na,b\nb,a", /3: cycle: b -> a -> b/],
      ["operation,parent\na,a", /2: cycle: a -> a/],
      ["object,type\na,b\nobject,parent\nc,d", /3: a second header/],
      ["object,parent\na,NULL", /2: parent "NULL" is read as a name/],
      ['operation,parent\n"a, b",c', /2: .*--split ','/],
      ["operation,domain,object\n#a,b,c", /2: .*no comment/],
    ]
  ) {
    using scratch = new Scratch();
    const { out } = await load(scratch, text, "--strict");
    assertMatch(out, new RegExp(`^Error: f: line ${cause.source}`), text);
    assertEquals(await factsIn(scratch), []);
  }
});

test("an export has the new files only while the policy has such facts", async () => {
  using scratch = await sharing();
  const names = async () => Object.keys(await exported(scratch)).sort();
  const always = "access domains memberships objects patterns types users"
    .split(" ").map((name) => `${name}.csv`);
  assertEquals(await names(), [...always, ...Object.keys(TABLES)].sort());

  using auth = Auth.open(scratch.dir);
  await auth.update((policy) => {
    policy.removeObject("acme inc", { recursive: true });
    policy.unnestOperation("read", "viewer");
    policy.unnestOperation("viewer", "editor");
  });
  assertEquals(await names(), always);
  scratch.write("out/parents.csv", "pupil,parent\nbo,ann\n");
  assertEquals(
    (await exported(scratch))["parents.csv"],
    "pupil,parent\nbo,ann\n",
  );
});

test("Test knows the names of roles, folders and shares", async () => {
  using scratch = await sharing();
  await load(scratch, "user\nann");
  const check = (rows) =>
    scratch.call(
      ...["--strict", "Test"],
      scratch.write("f", `operation,user,object,expect\n${rows}`),
    );
  const rows = 'read,ann,=sum,deny\nviewer,ann,"acme inc",deny';
  assertEquals((await check(rows)).out, "Success");
  assertMatch(
    (await check("veiwer,ann,finanse,deny")).out,
    /knows no operation "veiwer", object "finanse"/,
  );
});

test("a long chain imports in any order of its rows", async () => {
  const links = range(20_000).map((at) => `n${at},n${at + 1}`);
  const states = new Set();
  for (
    const rows of [
      links,
      links.toReversed(),
      [0, 1].flatMap((half) => links.filter((_, at) => at % 2 === half)),
    ]
  ) {
    using scratch = new Scratch();
    const { out } = await load(scratch, ["object,parent", ...rows].join("\n"));
    assertEquals(out, "Success");
    states.add(scratch.read());
  }
  assertEquals(states.size, 1);
});
