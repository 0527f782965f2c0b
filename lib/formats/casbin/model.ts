/** Recognises the Casbin models that mean the same here, and no others. */
import { show } from "../../text/strings.ts";
import { atLine, type Input, invalid } from "../input.ts";
import type { Numbered } from "../lines.ts";
import { linesOf } from "./rows.ts";

type Part = "subject" | "object" | "action";

/** What the lines of a policy mean under a model. */
export interface Model {
  /** The fields of a `p` line. */
  fields: Part[];
  /** The kinds of line that group subjects and objects, where any does. */
  groups: { subject?: string; object?: string };
}

interface Definition extends Numbered {
  value: string;
}

/** The keys that each section may define. */
const SECTIONS = new Map([
  ["request_definition", ["r"]],
  ["policy_definition", ["p"]],
  ["role_definition", ["g", "g2"]],
  ["policy_effect", ["e"]],
  ["matchers", ["m"]],
]);

const FIELD_NAMES: [Part, RegExp][] = [
  ["subject", /^(?:sub|subj|subject|user|role)$/i],
  ["object", /^(?:obj|object|res|resource|path)$/i],
  ["action", /^(?:act|action|op|operation|method|perm|permission)$/i],
];

const TERM = /\b(g2?)\((r\.\w+),(p\.\w+)\)|\b([rp]\.\w+)==([rp]\.\w+)/g;

/** The model in a file. Any other is refused, with the reason. */
export function parseModel(input: Input): Model {
  const definitions = definitionsIn(input);
  const read = <Result>(
    key: string,
    parse: (value: string) => Result,
  ): Result => {
    const definition = definitions.get(key);
    if (!definition) {
      const [section] = [...SECTIONS].find(([, keys]) => keys.includes(key))!;
      throw invalid(
        `${show(input.path)}: the model has no ${key} in [${section}]`,
      );
    }
    try {
      return parse(definition.value);
    } catch (error) {
      throw atLine(error, input.path, definition.line);
    }
  };

  const request = read("r", (value) => fieldsOf("r", value));
  const rule = read("p", (value) => fieldsOf("p", value));
  read("e", requireAllowOnly);
  const defined = ["g", "g2"].filter((key) => definitions.has(key));
  for (const key of defined) read(key, requireNoTenants);
  const parts = new Map([...request, ...rule]);
  const groups = read("m", (value) => groupsOf(value, parts, defined));
  return { fields: [...rule.values()], groups };
}

function definitionsIn(input: Input): Map<string, Definition> {
  const definitions = new Map<string, Definition>();
  let keys: string[] = [];
  let pending = "";
  let line = 1;
  const fail = (cause: string): never => {
    throw atLine(invalid(cause), input.path, line);
  };
  for (const [index, source] of [...linesOf(input), ""].entries()) {
    if (pending === "") line = index + 1;
    const part = source.split(/[#;]/, 1)[0].trim();
    if (pending.length + part.length > 4096) fail("the line is too long");
    if (part.endsWith("\\")) {
      pending += `${part.slice(0, -1)} `;
      continue;
    }
    // Spaces mean nothing, unless they separate two words.
    const statement = (pending + part).replace(/\s+/g, " ").replace(
      /\B | \B/g,
      "",
    );
    pending = "";
    if (statement === "") continue;
    const [, section, key, value] =
      /^(?:\[(\w+)\]|(\w+)=(.*))$/s.exec(statement) ??
        fail("expected [section] or key = value");
    if (section) {
      keys = SECTIONS.get(section) ?? fail(`unknown section ${section}`);
    } else if (!keys.includes(key)) {
      fail(`${key} is not supported in this section`);
    } else if (definitions.has(key)) fail(`${key} is defined twice`);
    else definitions.set(key, { line, value });
  }
  return definitions;
}

/** The part that each field plays, under its name in the matcher. */
function fieldsOf(key: string, value: string): Map<string, Part> {
  const names = value.split(",");
  if (names.includes("eft")) {
    throw invalid("deny rules (eft) are not supported");
  }
  if (names.some((name) => /^(?:dom|domain|tenant)$/i.test(name))) {
    throw invalid("tenants (Casbin's domains) are not supported");
  }
  const parts = names.map((name) =>
    FIELD_NAMES.find(([, pattern]) => pattern.test(name))?.[0]
  );
  if (parts.length !== 3 || new Set(parts.filter(Boolean)).size !== 3) {
    throw invalid(`${key} must have the three fields sub, obj and act`);
  }
  return new Map(names.map((name, at) => [`${key}.${name}`, parts[at]!]));
}

function requireAllowOnly(effect: string): void {
  if (effect === "some(where(p.eft==allow))") return;
  throw invalid(
    effect.includes("deny")
      ? "deny rules are not supported"
      : "the effect must be some(where (p.eft == allow))",
  );
}

function requireNoTenants(roles: string): void {
  if (roles === "_,_") return;
  throw invalid("roles must be _, _: tenants and conditions are not supported");
}

/** Accepts a matcher that compares each part once, and does nothing else. */
function groupsOf(
  matcher: string,
  parts: Map<string, Part>,
  defined: string[],
): Model["groups"] {
  const groups: Model["groups"] = {};
  const compared: Part[] = [];
  let rest = matcher.replace(TERM, (term, group, a, b, left = a, right = b) => {
    const part = parts.get(left);
    if (!part || part !== parts.get(right) || left[0] === right[0]) return term;
    if (group) {
      if (part === "action" || !defined.includes(group)) return term;
      groups[part] = group;
    }
    compared.push(part);
    return "\n";
  });
  const call = /(\w+)\(/.exec(rest)?.[1];
  if (call && !/^g\d*$/.test(call)) {
    throw invalid(`the matcher function ${call} is not supported`);
  }
  if (rest.includes("||")) {
    throw invalid("a matcher with || (such as a superuser) is not supported");
  }
  for (let before = ""; before !== rest;) {
    before = rest;
    rest = rest.replace(/\(\n\)|\n&&\n/g, "\n");
  }
  const shared = groups.subject && groups.subject === groups.object;
  if (
    rest !== "\n" || new Set(compared).size !== 3 || compared.length > 3 ||
    shared
  ) {
    throw invalid(
      "the matcher must compare sub, obj and act, each once, with ==, g or g2",
    );
  }
  return groups;
}
