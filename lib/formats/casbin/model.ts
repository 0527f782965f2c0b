/** Reads a Casbin model, and refuses one that has no meaning here. */
import { show } from "../../text/strings.ts";
import { atLine, type Input, invalid } from "../input.ts";
import { linesFor, type Numbered } from "../lines.ts";
import {
  type Comparison,
  comparisonsIn,
  type Expression,
  parseMatcher,
  QUOTED,
  rowFieldsIn,
  SPELL_OUT,
  type Vocabulary,
} from "./matcher.ts";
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
  /** Whether a deny row overrides that. */
  heedsDeny: boolean;
}

/** What stands after the `=` of a key. */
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

const LONGEST_STATEMENT = 4096;

const ALLOW = "some(where(p.eft==allow))";
const NO_DENY = "!some(where(p.eft==deny))";

/** The model in a file. One that cannot be imported is refused, with the reason. */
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

  const roles = [...definitions.keys()].filter((key) => key.startsWith("g"));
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
    // keyMatch5 drops the end of a name, so its field must be the object.
    const possible = requests.filter(({ object }) =>
      tests.every(({ by, field }) => by !== "keyMatch5" || field === object)
    );
    const [request = requests[0], ...otherRequests] = possible;
    for (const test of tests) requireFit(test, tests, request, words.r);
    if (request.subject === -1) {
      throw invalid("r has no subject, and every check needs a user; add sub");
    }
    return { path, line, ...words, ...effect, matcher, request, otherRequests };
  });
}

/** Each key of the model, with its value. */
function definitionsIn(input: Input): Map<string, Definition> {
  const definitions = new Map<string, Definition>();
  let sectionKey: string | undefined;
  for (const { line, text } of statementsIn(input)) {
    const fault = (cause: string): unknown =>
      atLine(invalid(cause), input.path, line);
    const match = /^(?:\[(\w+)\]|(\w+)=(.*))$/s.exec(text);
    if (!match) {
      throw fault(
        "expected [section] or key = value; a line that goes on ends in \\, " +
          "and a comment starts with #",
      );
    }
    const [, section, key, value] = match;
    if (section) {
      sectionKey = SECTIONS.get(section);
      if (sectionKey) continue;
      throw fault(`unknown section ${section}; correct its name, or delete it`);
    }
    const baseKey = /^g[2-9]$/.test(key) ? "g" : key;
    if (baseKey !== sectionKey) {
      throw fault(
        `${key} is not supported in this section; move it, or delete it`,
      );
    }
    if (definitions.has(key)) {
      throw fault(`${key} is defined twice; keep the last, as Casbin does`);
    }
    definitions.set(key, { line, value });
  }
  return definitions;
}

/** The lines without comments and spaces. One that ends in `\` is joined to the next. */
function* statementsIn(input: Input): Generator<Numbered & { text: string }> {
  // The empty line ends a last statement that has a backslash.
  const sources = [...linesFor("Casbin", input), ""];
  let pending = "";
  let line = 1;
  for (const [index, source] of sources.entries()) {
    if (pending === "") line = index + 1;
    const part = source.split(/[#;]/, 1)[0].trim();
    if (pending.length + part.length > LONGEST_STATEMENT) {
      throw atLine(invalid("the line is too long"), input.path, line);
    }
    if (part.endsWith("\\")) {
      pending += `${part.slice(0, -1)}\n`;
      continue;
    }
    const text = withoutSpaces(pending + part);
    pending = "";
    if (text !== "") yield { line, text };
  }
}

/** Spaces mean nothing, unless they are quoted or separate two words. */
function withoutSpaces(statement: string): string {
  return statement.split(QUOTED).map((piece, at) => {
    const isQuoted = at % 2 === 1;
    return isQuoted
      ? piece
      : piece.replace(/\s+/g, " ").replace(/\B | \B/g, "");
  }).join("");
}

function fieldsOf(value: string): string[] {
  const names = value.split(",");
  const isClear = new Set(names).size === names.length &&
    names.every((name) => /^\w+$/.test(name));
  if (isClear) return names;
  throw invalid("the fields must be different words, as in sub, obj, act");
}

/** How many fields a line of such roles has: two, or three with a tenant. */
function widthOf(roles: string): number {
  if (roles === "_,_") return 2;
  if (roles === "_,_,_") return 3;
  throw invalid(
    "roles must be _, _ or _, _, _: conditions are not supported; for a " +
      "role that ends, replace its line by SetDomain with --until",
  );
}

function effectOf(effect: string): Pick<Model, "needsAllow" | "heedsDeny"> {
  const parts = new Set(effect.split("&&"));
  if ([...parts].every((part) => part === ALLOW || part === NO_DENY)) {
    return { needsAllow: parts.has(ALLOW), heedsDeny: parts.has(NO_DENY) };
  }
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
  const isShared = by.startsWith("g") && field === subject &&
    tests.some((other) => other.by === by && other.field !== field);
  if (isShared) {
    throw invalid(`${by} groups ${name} and more; give each field its own g`);
  }
  if (tenant?.of === "r" && (isTenant || tenant.field === subject)) {
    throw invalid(`the third argument of ${by} must be a tenant, like r.dom`);
  }
}
