/** Reads a matcher into a tree. Nothing in it is ever run. */
import { show } from "../../text/strings.ts";
import { invalid } from "../input.ts";

/** A field of the request or of the row, by its place; or a quoted text. */
export type Operand =
  | { of: "r" | "p"; field: number }
  | { of: "text"; text: string };

/** A test of one field of the request. */
export interface Comparison {
  kind: "comparison";
  /** `==`, a function such as `keyMatch`, or roles such as `g`. */
  by: string;
  field: number;
  against: Operand;
  /** The third argument of roles that have tenants. */
  tenant?: Operand | undefined;
}

/** A test of the row alone, such as `p.act == "*"`. */
interface Condition {
  kind: "condition";
  field: number;
  text: string;
  equal: boolean;
}

/** A matcher, or a part of one. */
export type Expression =
  | Comparison
  | Condition
  | { kind: "&&"; parts: Expression[] }
  | { kind: "||"; parts: Expression[] };

/** What the rest of the model defines. */
export interface Vocabulary {
  r: string[];
  p: string[];
  /** How many arguments each of `g`, `g2` and so on takes. */
  roles: Map<string, number>;
}

/** A quoted text. */
export const QUOTED = /("[^"\n]*"|'[^'\n]*')/;

const TOKEN = new RegExp(`${QUOTED.source}|[\\w.]+|[=!]=|&&|\\|\\||\\S`, "gu");
const FUNCTION = /^(?:keyMatch[2-5]?|regexMatch)$/;
/** Go or Node rewrites these even between quotes, or reads them as a date. */
const REWRITTEN =
  /^\d{4}-\d\d-\d\d|["'\\[\]]|\$[$&`<]|(?:^|[\s()|&,=!><+*/-])[rp]\d*\./;

/**
 * The advice for a test that cannot be imported. Dropping the test, or swapping
 * it for a similar one, would allow requests that Casbin denies.
 */
export const SPELL_OUT = "write a row for each value that passes the test, " +
  "deny rows too, and compare with ==";

/** The matcher's tree. Refuses what no fact could stand for. */
export function parseMatcher(text: string, words: Vocabulary): Expression {
  const tokens = (text.match(TOKEN) ?? []).reverse();
  const take = (token: string): boolean =>
    tokens.at(-1) === token && tokens.pop() !== undefined;
  const fail = (): never => {
    throw invalid(
      tokens.length === 0 ? "the matcher ends too early; complete it" : (
        `the matcher cannot have ${show(tokens.at(-1)!)} there; use only ` +
        "==, &&, ||, brackets, g, keyMatch and regexMatch"
      ),
    );
  };
  const closed = <Inner>(inner: Inner): Inner => take(")") ? inner : fail();
  const listOf = <Item>(separator: string, next: () => Item): Item[] => {
    const items = [next()];
    while (take(separator)) items.push(next());
    return items;
  };
  const joined = (kind: "&&" | "||", next: () => Expression): Expression => {
    const parts = listOf(kind, next);
    return parts.length === 1 ? parts[0] : { kind, parts };
  };
  const operand = (): Operand => {
    const found = operandOf(tokens.at(-1) ?? "", words) ?? fail();
    tokens.pop();
    return found;
  };
  const test = (): Expression => {
    if (take("(")) return closed(either());
    if (tokens.at(-2) === "(" && /^\w+$/.test(tokens.at(-1)!)) {
      const [, name] = tokens.splice(-2);
      const count = argumentsOf(name, words);
      return callOf(name, count, closed(listOf(",", operand)));
    }
    const left = operand();
    const equal = take("==") || (!take("!=") && fail());
    return equalityOf(left, operand(), equal);
  };
  const affirmed = (): Expression => {
    while (take("true")) take("==") || fail();
    const inner = test();
    while (take("==")) take("true") || fail();
    return inner;
  };
  const either = (): Expression => joined("||", () => joined("&&", affirmed));

  const matcher = either();
  if (tokens.length > 0) fail();
  requireSingleTests(matcher, words.r);
  return matcher;
}

/** The tests that an expression joins. */
export function testsIn(expression: Expression): (Comparison | Condition)[] {
  return "parts" in expression
    ? expression.parts.flatMap(testsIn)
    : [expression];
}

/** Those of its tests that look at the request. */
export function comparisonsIn(expression: Expression): Comparison[] {
  return testsIn(expression).filter((test) => test.kind === "comparison");
}

/** The fields of a row that an expression reads. */
export function rowFieldsIn(expression: Expression): number[] {
  return testsIn(expression).flatMap((test) =>
    test.kind === "condition" ? test.field : [test.against, test.tenant]
      .flatMap((operand) => operand?.of === "p" ? operand.field : [])
  );
}

function operandOf(token: string, words: Vocabulary): Operand | undefined {
  if (QUOTED.test(token)) {
    const text = token.slice(1, -1);
    if (!REWRITTEN.test(text)) return { of: "text", text };
    throw invalid(
      `Casbin's versions disagree on ${show(token)}; move it to a p line`,
    );
  }
  const [of, name, attribute] = token.split(".");
  if (of !== "r" && of !== "p" || !name) return undefined;
  if (attribute !== undefined) {
    throw invalid(
      `attributes such as ${token} are not supported; ${SPELL_OUT}`,
    );
  }
  const field = words[of].indexOf(name);
  if (field !== -1) return { of, field };
  throw invalid(`${of} has no field ${name}; define it, or correct the name`);
}

function argumentsOf(name: string, { roles }: Vocabulary): number {
  const count = FUNCTION.test(name) ? 2 : roles.get(name);
  if (count) return count;
  throw invalid(
    /^g\d*$/.test(name)
      ? `${name} is not defined; add it to [role_definition]`
      : name === "globMatch"
      ? `Casbin's versions disagree on globMatch; ${SPELL_OUT}`
      : `the matcher function ${name} is not supported; ${SPELL_OUT}`,
  );
}

function callOf(by: string, count: number, operands: Operand[]): Comparison {
  if (operands.length !== count) {
    throw invalid(`${by} needs ${count} arguments, not ${operands.length}`);
  }
  const [asked, against, tenant] = operands;
  if (asked.of === "r" && against.of !== "r") {
    return { kind: "comparison", by, field: asked.field, against, tenant };
  }
  throw invalid(
    `${by} must compare a field of r with a field of p or a quoted text` +
      `${by === "==" ? "" : ", in that order"}; otherwise ${SPELL_OUT}`,
  );
}

function equalityOf(a: Operand, b: Operand, equal: boolean): Expression {
  const [left, right] = b.of === "r" || a.of === "text" ? [b, a] : [a, b];
  if (left.of === "p" && right.of === "text") {
    return { kind: "condition", field: left.field, text: right.text, equal };
  }
  if (equal) return callOf("==", 2, [left, right]);
  throw invalid(
    "!= must compare a field of p with a quoted text; to keep someone out, " +
      "use a deny row, under the effect allow and not deny",
  );
}

/** `&&` may test a field twice only as in `g(a, b) && a == b`. */
function requireSingleTests(expression: Expression, names: string[]): void {
  if (!("parts" in expression)) return;
  const earlier: Comparison[] = [];
  for (const part of expression.parts) {
    requireSingleTests(part, names);
    const tests = expression.kind === "&&" ? comparisonsIn(part) : [];
    const twice = tests.find((test) => earlier.some((o) => clash(test, o)));
    if (twice) {
      throw invalid(
        `&& joins two tests of r.${names[twice.field]}, and a rule can ` +
          "have only one; write a row for each value that passes both, deny " +
          "rows too, and compare with ==",
      );
    }
    earlier.push(...tests);
  }
}

function clash(a: Comparison, b: Comparison): boolean {
  const isImplied = (a.by === "==" || b.by === "==") &&
    !FUNCTION.test(a.by) && !FUNCTION.test(b.by) &&
    JSON.stringify(a.against) === JSON.stringify(b.against);
  return a.field === b.field && !isImplied;
}
