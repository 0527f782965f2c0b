/** `Export spicedb`: the policy as a schema and relationships. */
import { AuthError } from "../error.ts";
import type { PolicyView } from "../policy/view.ts";
import { toJson } from "../text/strings.ts";

/** How one kind of name is spelled in SpiceDB. docs/spicedb.md has examples. */
interface Spelling {
  /** The characters that are written as their bytes. */
  escaped: RegExp;
  escape: string;
  longest: number;
  /** Starts the digest that stands for a longer one. No escape gives it. */
  digest: string;
}

const ID: Spelling = {
  escaped: /[^A-Za-z0-9/_|+-]/gu,
  escape: "=",
  longest: 1024,
  digest: "==",
};

const OPERATION: Spelling = {
  escaped: /[^a-z0-9_]|_(?![a-z0-9])/gu,
  escape: "__",
  longest: 60,
  digest: "___",
};

const utf8 = new TextEncoder();

/** The lines of the YAML that `zed import` takes. */
export async function toSpiceDb(view: PolicyView): Promise<string[]> {
  if (view.listPatterns().length > 0) {
    throw new AuthError(
      "patterns_exist",
      "SpiceDB has no patterns; replace those of ListPatterns with SetType first",
    );
  }
  const rights = view.listAccess();
  const operations = new Set(rights.map(({ operation }) => operation));
  const [users, inDomains, ofTypes, inTypes] = (
    ["membership", "domainNesting", "assignment", "typeNesting"] as const
  ).map((kind) => view.facts(kind).map(({ names }) => names));

  const legend: string[] = [];
  const op = await speller(OPERATION, operations, legend);
  const id = await speller(
    ID,
    [
      ...users.map(([user]) => user),
      ...view.listDomains(),
      ...ofTypes.map(([object]) => object),
      ...view.listTypes(),
    ],
    legend,
  );
  const members = (domain: string): string => `domain:${id(domain)}#member`;
  const relationships = [
    ...users.map(([user, domain]) => `${members(domain)}@user:${id(user)}`),
    ...inDomains.map(([inner, outer]) => `${members(outer)}@${members(inner)}`),
    ...ofTypes.map(([object, type]) =>
      `object:${id(object)}#type@type:${id(type)}`
    ),
    ...inTypes.map(([inner, outer]) =>
      `type:${id(inner)}#parent@type:${id(outer)}`
    ),
    ...rights.map(({ operation, domain, type }) =>
      `type:${id(type)}#has_${op(operation)}@${members(domain)}`
    ),
  ];
  const indent = (line: string): string => line && `  ${line}`;
  return [
    ...legend,
    "schema: |-",
    ...schemaFor([...operations].map(op)).map(indent),
    relationships.length > 0 ? "relationships: |-" : 'relationships: ""',
    ...relationships.map(indent),
  ];
}

function schemaFor(operations: string[]): string[] {
  return [
    "definition user {}",
    "",
    "definition domain {",
    "  relation member: user | domain#member",
    "}",
    "",
    "definition type {",
    "  relation parent: type",
    ...operations.flatMap((name) => [
      `  relation has_${name}: domain#member`,
      `  permission can_${name} = has_${name} + parent->can_${name}`,
    ]),
    "}",
    "",
    "definition object {",
    "  relation type: type",
    ...operations.map((name) => `  permission can_${name} = type->can_${name}`),
    "}",
  ];
}

/** Spells the given names. Each digest gets a line in the legend. */
async function speller(
  { escaped, escape, longest, digest }: Spelling,
  names: Iterable<string>,
  legend: string[],
): Promise<(name: string) => string> {
  const respelled = new Map<string, string>();
  for (const name of names) {
    if (respelled.has(name)) continue;
    let spelled = name.replace(
      escaped,
      (char) => utf8.encode(char).toHex().replace(/../g, `${escape}$&`),
    );
    if (spelled.length > longest) {
      const sum = await crypto.subtle.digest("SHA-256", utf8.encode(name));
      spelled = digest + new Uint8Array(sum, 0, 24).toHex();
      // YAML allows only printable characters, even in a comment.
      const json = toJson(name).replace(
        /[\ufeff\ufffe\uffff]/g,
        (char) => `\\u${char.charCodeAt(0).toString(16)}`,
      );
      legend.push(`# ${spelled} is ${json}`);
    }
    if (spelled !== name) respelled.set(name, spelled);
  }
  return (name) => respelled.get(name) ?? name;
}
