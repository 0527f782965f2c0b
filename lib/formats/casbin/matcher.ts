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
/** Quoted text that Casbin in Go or Node rewrites, or reads as a date. */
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
  const matcher = new Parser(text, words).whole();
  requireSingleTests(matcher, words.r);
  return matcher;
}

/** A recursive descent over the tokens. `&&` binds more tightly than `||`. */
class Parser {
  readonly #tokens: string[];
  readonly #words: Vocabulary;
  #at = 0;

  constructor(text: string, words: Vocabulary) {
    this.#tokens = text.match(TOKEN) ?? [];
    this.#words = words;
  }

  whole(): Expression {
    const matcher = this.#disjunction();
    if (this.#at < this.#tokens.length) throw this.#unexpected();
    return matcher;
  }

  #disjunction(): Expression {
    return this.#joined("||", () => this.#conjunction());
  }

  #conjunction(): Expression {
    return this.#joined("&&", () => this.#affirmedTest());
  }

  #joined(kind: "&&" | "||", next: () => Expression): Expression {
    const parts = this.#list(kind, next);
    return parts.length === 1 ? parts[0] : { kind, parts };
  }

  /** A test, with any `true ==` before it and `== true` after it. */
  #affirmedTest(): Expression {
    while (this.#skip("true")) this.#expect("==");
    const test = this.#test();
    while (this.#skip("==")) this.#expect("true");
    return test;
  }

  #test(): Expression {
    if (this.#skip("(")) {
      const inner = this.#disjunction();
      this.#expect(")");
      return inner;
    }
    const [name, next] = this.#tokens.slice(this.#at, this.#at + 2);
    if (next === "(" && /^\w+$/.test(name)) {
      this.#at += 2;
      const count = argumentsOf(name, this.#words);
      const operands = this.#list(",", () => this.#operand());
      this.#expect(")");
      return callOf(name, count, operands);
    }
    const left = this.#operand();
    const equal = this.#skip("==");
    if (!equal) this.#expect("!=");
    return equalityOf(left, this.#operand(), equal);
  }

  #operand(): Operand {
    const operand = operandOf(this.#tokens[this.#at] ?? "", this.#words);
    if (!operand) throw this.#unexpected();
    this.#at++;
    return operand;
  }

  #list<Item>(separator: string, next: () => Item): Item[] {
    const items = [next()];
    while (this.#skip(separator)) items.push(next());
    return items;
  }

  /** Moves past the token if it comes next, and says whether it did. */
  #skip(token: string): boolean {
    if (this.#tokens[this.#at] !== token) return false;
    this.#at++;
    return true;
  }

  #expect(token: string): void {
    if (!this.#skip(token)) throw this.#unexpected();
  }

  #unexpected(): Error {
    const token = this.#tokens.at(this.#at);
    if (token === undefined) {
      return invalid("the matcher ends too early; complete it");
    }
    return invalid(
      `the matcher cannot have ${show(token)} there; use only ` +
        "==, &&, ||, brackets, g, keyMatch and regexMatch",
    );
  }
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
  return testsIn(expression).flatMap((test) => {
    if (test.kind === "condition") return [test.field];
    return [test.against, test.tenant]
      .flatMap((operand) => operand?.of === "p" ? [operand.field] : []);
  });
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
  if ((of !== "r" && of !== "p") || !name) return undefined;
  if (attribute !== undefined) {
    throw invalid(
      `attributes such as ${token} are not supported; ${SPELL_OUT}`,
    );
  }
  const field = words[of].indexOf(name);
  if (field !== -1) return { of, field };
  throw invalid(`${of} has no field ${name}; define it, or correct the name`);
}

/** How many arguments a function takes. Refuses one that is not supported. */
function argumentsOf(name: string, { roles }: Vocabulary): number {
  const count = FUNCTION.test(name) ? 2 : roles.get(name);
  if (count) return count;
  if (/^g\d*$/.test(name)) {
    throw invalid(`${name} is not defined; add it to [role_definition]`);
  }
  if (name === "globMatch") {
    throw invalid(`Casbin's versions disagree on globMatch; ${SPELL_OUT}`);
  }
  throw invalid(`the matcher function ${name} is not supported; ${SPELL_OUT}`);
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
  // A field of r goes to the left, and a quoted text to the right.
  const isReversed = b.of === "r" || a.of === "text";
  const [left, right] = isReversed ? [b, a] : [a, b];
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
    if (expression.kind === "||") continue;
    const tests = comparisonsIn(part);
    const twice = tests.find((test) =>
      earlier.some((other) => clash(test, other))
    );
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

/** Whether both test one field, and neither follows from the other. */
function clash(a: Comparison, b: Comparison): boolean {
  const isImplied = (a.by === "==" || b.by === "==") &&
    !FUNCTION.test(a.by) && !FUNCTION.test(b.by) &&
    JSON.stringify(a.against) === JSON.stringify(b.against);
  return a.field === b.field && !isImplied;
}
