// @ts-nocheck: tests carry no type annotations
/** Holds every check, list and explanation of a view against the naive model. */
import { assert, assertEquals } from "@std/assert";
import { questions } from "./arbitrary.ts";
import { byBytes, naiveMatch } from "./model.ts";

/** How often each kind of fact, or each missing link, was part of a reason. */
export const REASONS = new Map();

/** The model's words for the kinds of fact, where they differ. */
const KINDS = {
  membership: "member",
  domainNesting: "inDomain",
  assignment: "typed",
  typeNesting: "inType",
  suspension: "suspended",
  operationNesting: "inRole",
  objectNesting: "inFolder",
};

/** The model must hold nothing that has expired. */
export function assertAgrees(view, model, pool) {
  const names = byBytes([...pool, "a/b/c"]);
  const allows = model.checker();
  assertFacts(view, model, names);
  assertGroups(view, model, names);
  for (const question of questions(names)) {
    assertEquals(view.canAccess(...question), allows(...question));
  }
  // Explaining is slow, so each state gets a different part of the questions.
  for (const [at, question] of questions(names).entries()) {
    if ((at + model.facts.length) % 5 > 0) continue;
    assertExplains(view, model, question, allows(...question));
  }
  assertLists(view, model, names, allows);
}

function assertFacts(view, model, names) {
  const fields = (item) => Object.values(item).slice(0, 3);
  assertEquals(view.listUsers(), model.all("user").flat());
  assertEquals(view.listObjects(), model.objects());
  assertEquals(view.listDomains(), model.all("domain").flat());
  assertEquals(view.listTypes(), model.all("type").flat());
  assertEquals(view.listAccess().map(fields), model.all("right"));
  assertEquals(view.listDenials().map(fields), model.all("denial"));
  assertEquals(view.listGrants().map(fields), model.all("grant"));
  assertEquals(view.listShares().map(fields), model.all("share"));
  assertEquals(view.listPatterns().map(fields), model.all("pattern"));
  for (const [kind, own] of Object.entries(KINDS)) {
    assertEquals(view.facts(kind).map(({ names }) => names), model.all(own));
  }
  const [shares, nestings] = [model.all("share"), model.all("inFolder")];
  for (const name of names) {
    const naming = (kind, entity) =>
      view.facts(kind, { naming: [entity, [name]] }).map(({ names }) => names);
    assertEquals(
      naming("share", "domain"),
      shares.filter((s) => s[1] === name),
    );
    assertEquals(
      naming("objectNesting", "object"),
      nestings.filter((ends) => ends.includes(name)),
    );
    assertEquals(
      view.has({ kind: "share", names: [name, names[0], names[1]] }),
      shares.some((s) =>
        s[0] === name && s[1] === names[0] && s[2] === names[1]
      ),
    );
  }
}

function assertGroups(view, model, names) {
  const users = model.all("user").flat();
  const objects = model.objects();
  for (const direct of [true, false]) {
    const domainsOf = new Map(
      names.map((n) => [n, model.domainsOf(n, direct)]),
    );
    const typesOf = new Map(names.map((n) => [n, model.typesOf(n, direct)]));
    for (const name of names) {
      if (users.includes(name)) {
        assertEquals(view.userInfo(name, { direct }), domainsOf.get(name));
      }
      assertEquals(view.objectInfo(name, { direct }), typesOf.get(name));
      assertEquals(
        view.domainInfo(name, { direct }),
        users.filter((user) => domainsOf.get(user).includes(name)),
      );
      assertEquals(
        view.typeInfo(name, { direct }),
        objects.filter((object) => typesOf.get(object).includes(name)),
      );
    }
  }
  const rules = ["grant", "share", "right", "denial"]
    .flatMap((kind) => model.all(kind).map((names) => [kind, ...names]));
  for (const object of names) {
    const folders = model.closure("inFolder", [object]);
    const on = {
      grant: folders,
      share: folders,
      right: model.typesOf(object),
      denial: model.typesOf(object, false, true),
    };
    assertEquals(
      view.whichRules(object).map(({ kind, names }) => [kind, ...names]),
      rules.filter(([kind, , , target]) => on[kind].includes(target)),
    );
  }
}

function assertLists(view, model, names, allows) {
  const users = model.all("user").flat();
  const [objects, operations] = [model.objects(), model.operations()];
  // A name that varies with the state, for the options.
  const some = names[model.facts.length % names.length];
  const inside = model.inside("inFolder", some).filter((name) => name !== some);
  const page = (all) =>
    all.filter((name) => names.indexOf(name) > names.indexOf(some)).slice(0, 2);
  const options = { limit: 2, after: some };
  for (const a of names) {
    for (const b of names) {
      const who = users.filter((user) => allows(a, user, b));
      assertEquals(view.whichUsers(a, b), who);
      assertEquals(view.whichUsers(a, b, options), page(who));
      const what = objects.filter((object) => allows(a, b, object));
      assertEquals(view.whichObjects(a, b), what);
      assertEquals(view.whichObjects(a, b, options), page(what));
      assertEquals(
        view.whichObjects(a, b, { within: some }),
        what.filter((object) => inside.includes(object)),
      );
      assertEquals(
        view.whichOperations(a, b),
        operations.filter((operation) => allows(operation, a, b)),
      );
      assertEquals(view.allowsOtherOperations(a, b), allows("unnamed", a, b));
      if (users.includes(b)) assertPatterns(view, model, [a, b], names, allows);
    }
  }
}

function assertPatterns(view, model, [operation, user], names, allows) {
  const domains = model.domainsOf(user);
  const covered = (kind) =>
    model.all("pattern").filter(([, type]) =>
      model.links(kind, operation, domains, model.closure("inType", [type]))
    ).map(([pattern]) => pattern);
  const denied = covered("denial");
  const isSuspended = model.all("suspended").flat().includes(user);
  const open = isSuspended ? [] : covered("right");
  const whole = view.whichPatterns(operation, user);
  assertEquals(
    byBytes([
      ...whole,
      ...view.whichPatterns(operation, user, { partly: true }),
    ]),
    byBytes(open.filter((pattern) => !denied.includes(pattern))),
  );
  for (const pattern of whole) {
    const matches = names.filter((name) => naiveMatch(pattern, name));
    assert(matches.every((object) => allows(operation, user, object)));
  }
}

function assertExplains(view, model, question, allowed) {
  const [operation, , object] = question;
  const reason = view.explain(...question);
  assertEquals(reason.allowed, allowed);
  if (allowed || reason.missing === "denial") {
    assertChain(model, question, reason.facts ?? plainChain(question, reason));
  }
  if (!allowed) {
    const [types, folders] = [
      model.typesOf(object),
      model.closure("inFolder", [object]),
    ];
    assertEquals(
      reason.holders,
      model.all("domain").flat().filter((domain) =>
        model.links("right", operation, [domain], types) ||
        model.links("share", operation, [domain], folders)
      ),
    );
  }
  const kinds = reason.facts?.map(({ kind }) => kind) ?? ["right"];
  for (const why of allowed ? kinds : [reason.missing]) {
    REASONS.set(why, (REASONS.get(why) ?? 0) + 1);
  }
}

/** The facts that an explanation's lists stand for. */
function plainChain([operation, user, object], { domains, types, pattern }) {
  const nestings = (kind, names) =>
    names.slice(1).map((outer, at) => ({ kind, names: [names[at], outer] }));
  return [
    { kind: "membership", names: [user, domains[0]] },
    ...nestings("domainNesting", domains),
    { kind: "right", names: [operation, domains.at(-1), types.at(-1)] },
    ...nestings("typeNesting", types),
    {
      kind: pattern ? "pattern" : "assignment",
      names: [pattern ?? object, types[0]],
    },
  ];
}

/** Every link is a fact, and those facts alone make the rule apply. */
function assertChain(model, [operation, user, object], facts) {
  const alone = model.at(0);
  alone.facts = facts.map(({ kind, names }) => [KINDS[kind] ?? kind, ...names]);
  for (const link of alone.facts) {
    assert(
      model.facts.some((fact) => link.every((name, at) => name === fact[at])),
    );
  }
  const isDenial = facts.some(({ kind }) => kind === "denial");
  const deniable = alone.typesOf(object, false, true);
  assert(
    isDenial
      ? alone.links("denial", operation, alone.domainsOf(user), deniable)
      : alone.checker()(operation, user, object),
  );
}
