/** `Export spicedb`: the policy as a schema and relationships. */
import { AuthError } from "../error.ts";
import { digest } from "../password/scheme.ts";
import { type FactKind, isRule, KINDS } from "../policy/model/facts.ts";
import { ALL } from "../policy/model/table.ts";
import type { PolicyView } from "../policy/view.ts";
import { sorted, toJson } from "../text/strings.ts";
import { formatTime } from "../text/time.ts";

/** How one kind of name is spelled in SpiceDB. docs/spicedb.md has examples. */
interface Spelling {
  /** The characters that are written as their bytes. */
  escaped: RegExp;
  escape: string;
  longest: number;
  /** Starts the digest that stands for a longer one. No escape gives it. */
  mark: string;
}

const ID: Spelling = {
  escaped: /[^A-Za-z0-9/_|+-]/gu,
  escape: "=",
  longest: 1024,
  mark: "==",
};

const OPERATION: Spelling = {
  escaped: /[^a-z0-9_]|_(?![a-z0-9])/gu,
  escape: "__",
  longest: 60,
  mark: "___",
};

/** The relationship for each kind of fact, from its names as spelled there. */
const RELATIONSHIPS = new Map<FactKind, (names: string[]) => string>([
  ["membership", ([user, domain]) => `domain:${domain}#member@user:${user}`],
  ["domainNesting", ([a, b]) => `domain:${b}#member@domain:${a}#member`],
  ["assignment", ([object, type]) => `object:${object}#type@type:${type}`],
  ["typeNesting", ([a, b]) => `type:${a}#parent@type:${b}`],
  ["right", ([op, d, type]) => `type:${type}#has${op}@domain:${d}#member`],
  ["denial", ([op, d, type]) => `type:${type}#not${op}@domain:${d}#member`],
  ["grant", ([op, user, object]) => `object:${object}#got${op}@user:${user}`],
]);

const utf8 = new TextEncoder();

/** The lines of the YAML that `zed import` takes. */
export function toSpiceDb(view: PolicyView): string[] {
  if (view.listPatterns().length > 0) {
    throw new AuthError(
      "patterns_exist",
      "SpiceDB has no patterns; replace those of ListPatterns with SetType first",
    );
  }
  // Nothing is allowed to a user who is in no relationship.
  const suspended = new Set(
    view.facts("suspension").map(({ names }) => names[0]),
  );
  const facts = [...RELATIONSHIPS.keys()].flatMap((kind) => {
    const at = KINDS[kind].fields.indexOf("user");
    return view.facts(kind).filter(({ names }) => !suspended.has(names[at]));
  });
  const rules = (["right", "denial", "grant"] as const).flatMap((kind) =>
    view.facts(kind)
  );
  const operations = sorted(new Set(rules.map(({ names }) => names[0])));

  const legend = [...suspended].map((user) =>
    `# user ${quote(user)} is suspended, and left out`
  );
  const op = speller(OPERATION, operations, legend);
  const id = speller(
    ID,
    facts.values().flatMap(({ kind, names }) => names.slice(+isRule(kind))),
    legend,
  );
  const suffix = (operation: string): string =>
    operation === ALL ? "all" : `_${op(operation)}`;
  const relationships = facts.map(({ kind, names, until }) => {
    const spelled = names.map((name, at) =>
      at === 0 && isRule(kind) ? suffix(name) : id(name)
    );
    const end = until ? `[expiration:${formatTime(until)}]` : "";
    return RELATIONSHIPS.get(kind)!(spelled) + end;
  });
  const schema = schemaFor(operations.map(suffix), {
    denials: rules.some(({ kind }) => kind === "denial"),
    grants: rules.some(({ kind }) => kind === "grant"),
    ends: facts.some(({ until }) => until),
  });
  const indent = (line: string): string => line && `  ${line}`;
  return [
    ...legend,
    "schema: |-",
    ...schema.map(indent),
    relationships.length > 0 ? "relationships: |-" : 'relationships: ""',
    ...relationships.map(indent),
  ];
}

/** It has only the parts that the policy uses. Each operation is a suffix. */
function schemaFor(
  suffixes: string[],
  { denials, grants, ends }: Record<"denials" | "grants" | "ends", boolean>,
): string[] {
  const ending = (subject: string): string =>
    ends ? `${subject} | ${subject} with expiration` : subject;
  const union = (prefix: string, op: string): string =>
    op !== "all" && suffixes.includes("all")
      ? `${prefix}${op} + ${prefix}all`
      : prefix + op;
  const onObject = (op: string): string => {
    const allowed = `type->can${op}${grants ? ` + ${union("got", op)}` : ""}`;
    return denials ? `(${allowed}) - type->ban${op}` : allowed;
  };
  return [
    ...ends ? ["use expiration", ""] : [],
    "definition user {}",
    "",
    "definition domain {",
    `  relation member: ${ending("user")} | domain#member`,
    "}",
    "",
    "definition type {",
    "  relation parent: type",
    ...suffixes.flatMap((op) => [
      `  relation has${op}: ${ending("domain#member")}`,
      `  permission can${op} = ${union("has", op)} + parent->can${op}`,
      ...!denials ? [] : [
        `  relation not${op}: domain#member`,
        `  permission ban${op} = ${union("not", op)} + parent->ban${op}`,
      ],
    ]),
    "}",
    "",
    "definition object {",
    "  relation type: type",
    ...suffixes.flatMap((op) => [
      ...grants ? [`  relation got${op}: ${ending("user")}`] : [],
      `  permission ${op === "all" ? "other_operations" : `can${op}`} = ${
        onObject(op)
      }`,
    ]),
    "}",
  ];
}

/** YAML allows only printable characters, even in a comment. */
function quote(name: string): string {
  return toJson(name).replace(
    /[\ufeff\ufffe\uffff]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16)}`,
  );
}

/** Spells the given names. Each digest gets a line in the legend. */
function speller(
  { escaped, escape, longest, mark }: Spelling,
  names: Iterable<string>,
  legend: string[],
): (name: string) => string {
  const respelled = new Map<string, string>();
  for (const name of names) {
    if (respelled.has(name)) continue;
    let spelled = name.replace(
      escaped,
      (char) => utf8.encode(char).toHex().replace(/../g, `${escape}$&`),
    );
    if (spelled.length > longest) {
      spelled = mark +
        Uint8Array.from(digest("sha256", name)).toHex().slice(0, 48);
      legend.push(`# ${spelled} is ${quote(name)}`);
    }
    if (spelled !== name) respelled.set(name, spelled);
  }
  return (name) => respelled.get(name) ?? name;
}
