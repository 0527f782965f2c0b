// @ts-nocheck: tests carry no type annotations
/** Random Casbin models, with policies and questions that nearly match them. */
import { EFFECTS, modelText } from "../support/casbin.ts";
import { range, seeded } from "../support/harness.ts";

const USERS = ["ann", "bob", "root", "*"];
/** Links only go to later names, so there is no cycle. bob may be a role. */
const SUBJECTS = [...USERS.toSpliced(1, 1), "bob", "editor", "staff"];
const TENANTS = ["acme", "acme2", "b?", "b1"];
const OBJECTS = ["/a", "/a/b", "/a/*", "x?", "b:/a", "papers", "files"];
const ACTIONS = ["GET", "GETALL", "POST", "*"];

const SEGMENTS = ["a", "a", "b", "ab", "*", "a.b", "a*", "😀", "(a|b)", "a?"];
const FILLERS = ["a", "b", "", "a/b", "..", "😀", "a\nb", "a?b", "?", "b:/a"];
const ANYTHING = [".*", ".*", "^.*", "(.*)$", "^.*$", ".+"];
const WORDS = ["GET", "(GET)|(POST)", "^(GET|POST)$", "^GET$", "^GET(ALL)?$"];

const either = (...parts) => `(${parts.join(" || ")})`;
const call = (name, field) => `${name}(r.${field}, p.${field})`;
const equal = (field) => `r.${field} == p.${field}`;
const star = (field) => `p.${field} == "*"`;

/** The case for a seed. A question has the fields sub, dom, obj and act. */
export function caseOf(seed) {
  const random = seeded(seed * 7919 + 104729);
  const chance = (odds) => random() < odds;
  const pick = (list) => list[Math.floor(random() * list.length)];
  const some = (most, make) => range(pick(range(most)) + 1).map(make);
  const shuffled = (list) =>
    list.map((item) => [random(), item]).sort(([a], [b]) => a - b)
      .map(([, item]) => item);

  const path = (...more) =>
    some(3, () => `/${pick([...SEGMENTS, ...more, ...more])}`).join("");
  const keys = {
    keyMatch: () => path(),
    keyMatch2: () => path(":id", ":name.b", "a:b"),
    keyMatch3: () => path("{id}", "{x}.b", "a{y}"),
    keyMatch4: () => path("{id}", "{x}").replaceAll("(a|b)", "a"),
    keyMatch5: () => path("{id}", "{x}.b"),
    regexMatch: () =>
      pick(["", "^"]) + path("[^/]+", ".*", ".+", "a\\.b") + pick(["", "$"]),
  };
  const hasTenants = chance(0.4);
  const within = () =>
    hasTenants ? pick([", r.dom", ", r.dom", ", p.dom", ""]) : "";
  const functions = [...new Set(some(2, () => pick(Object.keys(keys))))];
  const role = `g(r.sub, p.sub${within()})`;

  // For each field: a test, and the values that rows have for it.
  const choices = {
    sub: [
      ...[role, role, role, equal("sub")],
      either(role, equal("sub")),
      `${role} && ${equal("sub")}`,
    ].map((test) => [test, () => pick(SUBJECTS)]),
    dom: [
      ...range(4).map(() => [equal("dom"), () => pick(TENANTS)]),
      [call("keyMatch", "dom"), () => pick([...TENANTS, "*", "acme*"])],
      [call("g3", "dom"), () => pick(TENANTS)],
      [undefined, () => pick(TENANTS)],
    ],
    obj: [
      [equal("obj"), () => pick(OBJECTS)],
      [`g2(r.obj, p.obj${within()})`, () => pick(OBJECTS)],
      ...range(3).map(() => [
        either(...functions.map((name) => call(name, "obj"))),
        () => keys[pick(functions)](),
      ]),
    ],
    act: [
      ...range(2).map(() => [equal("act"), () => pick(ACTIONS)]),
      [
        call("regexMatch", "act"),
        () => chance(0.1) ? pick(ANYTHING) : pick(WORDS),
      ],
      [call("keyMatch", "act"), () => pick([...ACTIONS, "GET*"])],
    ],
  };
  const fields = Object.keys(choices).filter((f) => hasTenants || f !== "dom");
  const values = {};
  const tests = fields.flatMap((field) => {
    const [test, value] = pick(choices[field]);
    const hasStar = test && chance(0.25);
    values[field] = () => hasStar && chance(0.2) ? "*" : value();
    if (hasStar) return either(...shuffled([star(field), test]));
    return test?.endsWith(")") && chance(0.2) ? `${test} == true` : test ?? [];
  });
  const matcher = shuffled([
    shuffled(tests).join(pick([" && ", " \\\n  && "])),
    ...chance(0.25) ? ['r.sub == "root"'] : [],
    ...chance(0.05) ? ["g(r.sub, 'staff'" + role.slice(14)] : [],
    ...chance(0.05) ? ['keyMatch(r.obj, "/b/*") && r.act == "GET"'] : [],
  ]).join(" || ");

  const effect = pick([
    ...[undefined, undefined, undefined, EFFECTS.allow, EFFECTS.notDeny],
    ...range(3).fill(EFFECTS.allowAndNotDeny),
  ]);
  values.eft = () => chance(0.05) ? "Deny" : chance(0.25) ? "deny" : "allow";
  const request = chance(0.7) ? fields : shuffled(fields);
  const columns = shuffled(effect ? [...fields, "eft"] : fields);
  const model = modelText(matcher, {
    r: request.join(", "),
    p: columns.join(", "),
    effect,
  });

  const rows = range(pick(range(9))).map(() =>
    Object.fromEntries(columns.map((field) => [field, values[field]()]))
  );
  const links = Object.entries({ g: SUBJECTS, g2: OBJECTS, g3: TENANTS })
    .filter(([kind]) => matcher.includes(`${kind}(`))
    .flatMap(([kind, names]) =>
      some(8, () => {
        const to = names.length - 1 - pick([0, 0, 1, 1, 2]);
        const tenant = model.includes(`${kind} = _, _, _`) ? pick(TENANTS) : [];
        return [kind, names[chance(0.05) ? to : pick(range(to))], names[to]]
          .concat(tenant);
      })
    );
  const lines = rows.map((row) => ["p", ...Object.values(row)]).concat(links);

  const near = (key) =>
    key.replace(/^\^|\$$|\\/g, "").replace(
      /\[\^\/\]\+|\.[*+]|\(a\|b\)|[*.?]|:[^/]+|\{\w+\}/g,
      (wild) => chance(0.15) ? wild : chance(0.4) ? "a" : pick(FILLERS),
    ) + (chance(0.8) ? "" : pick(["/", "a", "/a", "?q=/a"]));
  const questions = range(150).map(() => {
    const row = pick(rows) ?? {};
    const usual = (field, others) => chance(0.6) && row[field] || pick(others);
    return {
      sub: usual("sub", [...SUBJECTS, "eve"]),
      dom: hasTenants ? usual("dom", [...TENANTS, "acme3", "b"]) : undefined,
      obj: chance(0.7) && near(row.obj ?? "/b/*") || pick(OBJECTS),
      act: pick([...ACTIONS, "GET", "GET", "FORGET", "PU\nT"]),
    };
  });
  const policy = lines.map((cells) => cells.join(", ")).join("\n");
  return { model, policy, request, links, questions };
}
