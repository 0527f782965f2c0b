/** Reads a Casbin model, and refuses one that has no meaning here. */
import { show } from "../../text/strings.ts";
import { atLine, type Input, invalid } from "../input.ts";
import { linesFor } from "../lines.ts";
import type { Numbered } from "../lines.ts";
import type { Comparison, Expression, Vocabulary } from "./matcher.ts";
import { SPELL_OUT } from "./matcher.ts";
import { comparisonsIn, parseMatcher, QUOTED, rowFieldsIn } from "./matcher.ts";
import type { Origin } from "./notes.ts";
import { type Request, requestsOf } from "./request.ts";

/** What the lines of a policy mean. Its origin is the matcher's line. */
export interface Model extends Origin, Vocabulary {
  matcher: Expression;
  request: Request;
  /** Readings with another field as the object. The rows decide between them. */
  otherRequests: Request[];
  /** Whether a request needs an allow row. */
  needsAllow: boolean;
  /** Whether a deny row stops it. */
  heedsDeny: boolean;
}

interface Definition extends Numbered {
  value: string;
}

/** The key that each section defines. Roles may also be `g2`, `g3` and so on. */
const SECTIONS = new Map([
  ["request_definition", "r"],
  ["policy_definition", "p"],
  ["role_definition", "g"],
  ["policy_effect", "e"],
  ["matchers", "m"],
]);

const ALLOW = "some(where(p.eft==allow))";
const NO_DENY = "!some(where(p.eft==deny))";

/** The model in a file. Any other is refused, with the reason. */
export function parseModel(input: Input): Model {
  const { path } = input;
  const definitions = definitionsIn(input);
  const read = <Result>(
    key: string,
    parse: (value: string, line: number) => Result,
  ): Result => {
    const definition = definitions.get(key);
    if (!definition) {
      const [section] = [...SECTIONS].find(([, own]) => own === key)!;
      throw invalid(`${show(path)}: the model has no ${key} in [${section}]`);
    }
    try {
      return parse(definition.value, definition.line);
    } catch (error) {
      throw atLine(error, path, definition.line);
    }
  };

  const roles = [...definitions.keys()].filter((key) => key[0] === "g");
  const words: Vocabulary = {
    r: read("r", fieldsOf),
    p: read("p", fieldsOf),
    roles: new Map(roles.map((key) => [key, read(key, widthOf)])),
  };
  const effect = read("e", effectOf);
  return read("m", (value, line) => {
    const matcher = parseMatcher(value, words);
    if (rowFieldsIn(matcher).length === 0) {
      throw invalid("the matcher reads no field of p; compare r with p in it");
    }
    const tests = comparisonsIn(matcher);
    const requests = requestsOf(words.r, tests);
    const possible = requests.filter(({ object }) =>
      tests.every(({ by, field }) => by !== "keyMatch5" || field === object)
    );
    const [request = requests[0], ...otherRequests] = possible;
    for (const test of tests) requireFit(test, tests, request, words.r);
    if (request.subject !== -1) {
      return {
        path,
        line,
        ...words,
        ...effect,
        matcher,
        request,
        otherRequests,
      };
    }
    throw invalid("r has no subject, and every check needs a user; add sub");
  });
}

function definitionsIn(input: Input): Map<string, Definition> {
  const definitions = new Map<string, Definition>();
  let own: string | undefined;
  let pending = "";
  let line = 1;
  const fail = (cause: string): never => {
    throw atLine(invalid(cause), input.path, line);
  };
  for (const [index, source] of [...linesFor("Casbin", input), ""].entries()) {
    if (pending === "") line = index + 1;
    const part = source.split(/[#;]/, 1)[0].trim();
    if (pending.length + part.length > 4096) fail("the line is too long");
    if (part.endsWith("\\")) {
      pending += `${part.slice(0, -1)}\n`;
      continue;
    }
    const statement = withoutSpaces(pending + part);
    pending = "";
    if (statement === "") continue;
    const [, section, key, value] =
      /^(?:\[(\w+)\]|(\w+)=(.*))$/s.exec(statement) ?? fail(
        "expected [section] or key = value; a line that goes on ends in \\, " +
          "and a comment starts with #",
      );
    if (section) {
      own = SECTIONS.get(section) ??
        fail(`unknown section ${section}; correct its name, or delete it`);
    } else if (key.replace(/(?<=^g)[2-9]$/, "") !== own) {
      fail(`${key} is not supported in this section; move it, or delete it`);
    } else if (definitions.has(key)) {
      fail(`${key} is defined twice; keep the last, as Casbin does`);
    } else definitions.set(key, { line, value });
  }
  return definitions;
}

/** Spaces mean nothing, unless they are quoted or separate two words. */
function withoutSpaces(statement: string): string {
  return statement.split(QUOTED).map((piece, at) =>
    at % 2 ? piece : piece.replace(/\s+/g, " ").replace(/\B | \B/g, "")
  ).join("");
}

function fieldsOf(value: string): string[] {
  const names = value.split(",");
  const isClear = new Set(names).size === names.length &&
    names.every((name) => /^\w+$/.test(name));
  if (isClear) return names;
  throw invalid("the fields must be different words, as in sub, obj, act");
}

function widthOf(roles: string): number {
  if (/^_,_(?:,_)?$/.test(roles)) return roles.split(",").length;
  throw invalid(
    "roles must be _, _ or _, _, _: conditions are not supported; for a " +
      "role that ends, replace its line by SetDomain with --until",
  );
}

function effectOf(effect: string): Pick<Model, "needsAllow" | "heedsDeny"> {
  const parts = new Set(effect.split("&&"));
  const [needsAllow, heedsDeny] = [parts.delete(ALLOW), parts.delete(NO_DENY)];
  if (parts.size === 0) return { needsAllow, heedsDeny };
  throw invalid(
    /priority/i.test(effect)
      ? "priorities are not supported, as a denial always wins here; use " +
        "allow and not deny, and keep every deny row"
      : "the effect must be some(where (p.eft == allow)), " +
        "!some(where (p.eft == deny)), or both joined by &&",
  );
}

/** Refuses a test that does not suit the part that its field plays. */
function requireFit(
  { by, field, tenant }: Comparison,
  tests: Comparison[],
  { subject, object }: Request,
  names: string[],
): void {
  const name = `r.${names[field]}`;
  const isTenant = tests.some((other) =>
    other.tenant?.of === "r" && other.tenant.field === field
  );
  if (by === "keyMatch5" && (field !== object || isTenant)) {
    throw invalid(`keyMatch5 is for the object, not ${name}; ${SPELL_OUT}`);
  }
  const isShared = by[0] === "g" && field === subject &&
    tests.some((other) => other.by === by && other.field !== field);
  if (isShared) {
    throw invalid(`${by} groups ${name} and more; give each field its own g`);
  }
  if (tenant?.of === "r" && (isTenant || tenant.field === subject)) {
    throw invalid(`the third argument of ${by} must be a tenant, like r.dom`);
  }
}
