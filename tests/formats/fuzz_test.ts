// @ts-nocheck: tests carry no type annotations
/** Each parser gives an answer or an AuthError, whatever it is given. */
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { shapesOf } from "../../lib/formats/casbin/functions.ts";
import { addPolicy, parsePolicy } from "../../lib/formats/casbin/import.ts";
import { parseModel } from "../../lib/formats/casbin/model.ts";
import { Auth, AuthError } from "../../lib/mod.ts";
import { parseArgon2 } from "../../lib/password/argon2.ts";
import { verifyPassword } from "../../lib/password/hash.ts";
import { requirePattern } from "../../lib/policy/check/pattern.ts";
import { mutations, questions } from "../support/arbitrary.ts";
import { MATCHERS, modelText } from "../support/casbin.ts";
import { FIXTURE, HASH, runs, Scratch, test } from "../support/harness.ts";
import { Model, naiveMatch } from "../support/model.ts";

/** What `parse` gives, or nothing if it refuses in one clean line. */
function unlessRefused(parse) {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof AuthError)) throw error;
    assert(!/\p{Cc}|\$argon2/u.test(error.message), error.message);
  }
}

/** Runs a property that says whether its input was taken. Both must occur. */
async function fuzz(inputs, count, property) {
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(inputs, async (input) => {
      outcomes.add(Boolean(await property(input)));
    }),
    runs(count),
  );
  assertEquals(outcomes.size, 2);
}

/** The policy as `JSON.parse` reads it. */
function modelOf(text) {
  const state = JSON.parse(text);
  const facts = (kind, table, ...before) =>
    Object.entries(table).flatMap(([name, row]) =>
      row.map((member) => [kind, name, ...before, member])
    );
  const model = new Model();
  model.facts = [
    ...facts("member", state.memberships),
    ...facts("inDomain", state.domains),
    ...facts("typed", state.objects),
    ...facts("pattern", state.patterns),
    ...facts("inType", state.types),
    ...Object.entries(state.access).flatMap(([domain, rights]) =>
      facts("right", rights, domain)
    ),
  ];
  return model;
}

test("a mutated state allows just what its JSON says, or nothing", async () => {
  using scratch = await Scratch.filled();
  using auth = Auth.open(scratch.dir);
  const names = ["view", "delete", "fang", "liam", "anika", "hbo", "films/1"];
  const hashless = FIXTURE.replace(/"\$argon2.*"/g, "null");
  await fuzz(mutations(hashless), 3000, (text) => {
    scratch.write("tables/state.json", text);
    using view = unlessRefused(() => auth.snapshot());
    if (!view) return false;
    const allows = modelOf(text).checker();
    for (const [operation, user, object] of questions(names)) {
      assertEquals(
        view.canAccess(operation, user, object),
        allows(operation, user, object),
      );
    }
    return true;
  });
});

test("a mutated index changes no answer", async () => {
  using scratch = await Scratch.filled();
  const index = Deno.readTextFileSync(`${scratch.state}.index`);
  const { out } = await scratch.call("ListAccess");
  await fc.assert(
    fc.asyncProperty(mutations(index), async (text) => {
      scratch.write("tables/state.json.index", text);
      assertEquals((await scratch.call("ListAccess")).out, out);
    }),
    runs(200),
  );
});

const FILES = {
  "command file": [
    ["Apply"],
    `SetType 'a b' "t\\"" # c\nauth NestType x \\\n y\nSetPattern a\\* t\n`,
  ],
  table: [["Import", "csv"], 'sep=;\nobject;type;note\n"a;b";t;\nc;"t""";x\n'],
  "Casbin policy": [
    ["Import", "casbin", "model"],
    'p, admin, "a,b", read\n# c\ng, bob, admin\ng2, x, y\n',
  ],
};

for (const [name, [command, sample]] of Object.entries(FILES)) {
  test(`a mutated ${name} goes in whole or not at all`, async () => {
    using scratch = await Scratch.filled();
    const model = scratch.write("model", modelText(MATCHERS.resourceRoles));
    await fuzz(mutations(sample), 300, async (text) => {
      scratch.write("tables/state.json", FIXTURE);
      const { code, out } = await scratch.call(
        ...command.map((word) => word === "model" ? model : word),
        scratch.write("input", text),
      );
      if (code !== 0) {
        assert(code < 3 && /^Error: input: \P{Cc}*$/u.test(out), out);
        assertEquals(scratch.read(), FIXTURE);
      }
      const check = await scratch.call("CanAccess", "view", "liam", "hbo");
      assertEquals(check.code, 1);
      return code === 0;
    });
  });
}

Deno.test("a mutated pattern is refused, or grants as the naive matcher", () =>
  fuzz(mutations("a/*/\\*?**\\\\"), 500, async (pattern) => {
    if (!pattern || !unlessRefused(() => [requirePattern(pattern)])) return;
    using auth = Auth.inMemory();
    await auth.update((policy) => policy.setPattern(pattern, "t"));
    using view = auth.snapshot();
    for (const name of ["a/b/*cd/e\\", "a/../*cd\\", "a//*😀", pattern]) {
      assertEquals(view.objectInfo(name).length > 0, naiveMatch(pattern, name));
    }
    return true;
  }));

Deno.test("a mutated hash is refused, or keeps out a wrong password", () =>
  fuzz(mutations(HASH.replace("19456", "64")), 2000, async (text) => {
    const hash = unlessRefused(() => parseArgon2(text));
    if (hash?.memory < 1000) assert(!await verifyPassword("wrong", text));
    return hash;
  }));

Deno.test("a mutated Casbin model is refused, or keeps out a stranger", () => {
  const sample = modelText(
    'g(r.sub, p.sub) && keyMatch2(r.obj, p.obj) && (r.act == p.act || p.act == "*")',
  );
  const input = { path: "policy", text: "p, a, /x/:id, *\np, b, /y, get" };
  return fuzz(mutations(sample), 5000, async (text) => {
    const facts = unlessRefused(() =>
      parsePolicy(input, parseModel({ path: "model", text }))
    );
    if (!facts) return false;
    using auth = Auth.inMemory();
    await auth.update((policy) => addPolicy(policy, facts, () => {}));
    assert(!auth.canAccess("put", "eve", "/z"));
    // b may do what no row says only if an && has become || or a comment.
    const isLoosened = /\|\|.*\|\||[#;].*&&/.test(text);
    assert(isLoosened || !auth.canAccess("put", "b", "/z"), text);
    return true;
  });
});

Deno.test("a mutated Casbin regex is refused, or allows no more and denies no less", () =>
  fuzz(mutations("^/(a|b)/[^/]+/c?\\.d.*e.$"), 3000, (source) => {
    const [allows, denies] = [false, true].map((deny) =>
      unlessRefused(() => shapesOf("regexMatch", source, deny, () => {}))
    );
    if (!allows || !denies) return false;
    const matches = (shapes, name) =>
      shapes.some(({ kind, text }) =>
        kind === "name" ? text === name : naiveMatch(text, name)
      );
    const names = ["/a/x/c.de.", "/b/😀/.d/e/", "/a//.dex", "x/a/x/cc.deex"];
    for (const name of [...names, "/a/x/y/.de.", "/a/x/.de😀", "/a"]) {
      const expected = new RegExp(source).test(name);
      assert(expected ? matches(denies, name) : !matches(allows, name), name);
    }
    return true;
  }));
