/**
 * Turns a regular expression into patterns, without running it. Where that
 * cannot be exact, they match less for an allow row and more for a deny row.
 */
import { escapePattern } from "../../policy/check/pattern.ts";
import { invalid } from "../input.ts";

/** A pattern in pieces: `?`, `*`, `**`, or text that is already escaped. */
export type Steps = string[];

/** What a regular expression comes to. */
export interface Reading {
  alternatives: Steps[];
  /** A wildcard stands for a `.`, which matches no line break. */
  oneLine: boolean;
}

/** Steps that stand for `^` and `$` while reading. No text is spelled like them. */
const START = "^^";
const END = "$$";
const MOST_ALTERNATIVES = 256;
const DEEPEST_GROUP = 32;

const ATOM = new RegExp(
  [
    /[^\\.[()|^$*+?{]+(?![*+?{])/, // plain text
    /\[\^\/\](?=[*+])/, // part of a segment
    /\\[!-/:-@[-`{-~]/, // escaped punctuation
    /\((?:\?:)?/, // the start of a group
    /\{(?![\d,])/, // a brace that counts nothing
    /[^\\[()|*+?{\u{10000}-\u{10ffff}]/u, // one character
  ].map(({ source }) => source).join("|"),
  "uy",
);
const QUANTIFIER = /(?:[*+?]\??)?/y;

const LIVE_DOT = "Casbin lets this . match any character; auth does so in a " +
  "deny row, and in an allow row takes only a dot; if only a dot is meant, " +
  "write \\.";
const REPEATED = "Casbin repeats what stands before this * or +, and auth " +
  "takes it once at most; write .* only if any text is meant";
const DENIES_MORE = "auth denies any text where Casbin repeats or counts " +
  "characters; write .* to say so";

/** Whether a step is a wildcard. */
export function isWild(step: string | undefined): boolean {
  return step === "?" || isRun(step);
}

/** The text that a pattern's steps spell, without their wildcards. */
export function textOf(steps: Steps): string {
  return steps.filter((step) => !isWild(step)).join("")
    .replace(/\\(.)/g, "$1");
}

/** The pattern's text. Stars in a row become one step, as `*` and `*` would read as `**`. */
export function patternOf(steps: Steps): string {
  const kept: Steps = [];
  for (const step of steps) {
    const followsRun = isRun(step) && isRun(kept.at(-1));
    if (!followsRun) kept.push(step);
    else if (step === "**") kept[kept.length - 1] = step;
  }
  return kept.join("");
}

/** Reads the expression. It matches anywhere in a name, unless anchored. */
export function readRegex(
  source: string,
  deny: boolean,
  note: (warning: string) => void,
): Reading {
  if (/^\^?\*/.test(source)) {
    throw invalid(
      "a regular expression cannot start with *; write .* only if any text " +
        "is meant, as Casbin allows nothing by this row",
    );
  }
  return new Reader(source, deny, note).whole();
}

/** A recursive descent. Each method gives the alternatives of what it has read. */
class Reader {
  readonly #source: string;
  readonly #deny: boolean;
  readonly #note: (warning: string) => void;
  #at = 0;
  #depth = 0;
  #oneLine = false;

  constructor(source: string, deny: boolean, note: (warning: string) => void) {
    this.#source = source;
    this.#deny = deny;
    this.#note = note;
  }

  whole(): Reading {
    const alternatives = this.#alternation().map(anchored);
    if (this.#at < this.#source.length) throw unreadable();
    if (!this.#deny) return { alternatives, oneLine: this.#oneLine };
    const looser = alternatives.map(loosened);
    const hasChanged = looser.some((steps, at) =>
      steps.join() !== alternatives[at].join()
    );
    if (hasChanged) this.#note(DENIES_MORE);
    return { alternatives: looser, oneLine: this.#oneLine };
  }

  /** Sequences that are joined by `|`. */
  #alternation(): Steps[] {
    const all: Steps[] = [];
    do {
      all.push(...this.#sequence(MOST_ALTERNATIVES - all.length));
    } while (this.#skip("|"));
    return all;
  }

  /** Atoms up to a `|` or a `)`. Refuses more alternatives than `most`. */
  #sequence(most: number): Steps[] {
    let heads: Steps[] = [[]];
    while (!this.#isAtSequenceEnd()) {
      const tails = this.#quantified();
      if (heads.length * tails.length > most) {
        throw invalid("it has too many alternatives; split it into rows");
      }
      if (tails.length > 1) {
        heads = heads.flatMap((head) => tails.map((tail) => head.concat(tail)));
      } else {
        // Growing in place keeps a long expression from taking quadratic time.
        for (const head of heads) head.push(...tails[0]);
      }
    }
    return heads;
  }

  #isAtSequenceEnd(): boolean {
    const next = this.#source.at(this.#at);
    return next === undefined || next === "|" || next === ")";
  }

  /** One atom, with any `?`, `*` or `+` after it. */
  #quantified(): Steps[] {
    const atom = this.#take(ATOM);
    if (atom === undefined) throw unreadable();
    if (atom === "^") return [[START]];
    if (atom === "$") return [[END]];
    const inner = atom.startsWith("(")
      ? this.#group()
      : [[escapePattern(atom.replace(/^\\/, ""))]];
    // A second character only makes it lazy, which matches the same names.
    const quantifier = this.#take(QUANTIFIER)?.[0];
    if (quantifier === "*" || quantifier === "+") {
      return this.#repeated(atom, inner, quantifier);
    }
    const once = atom === "." ? this.#dot() : inner;
    return quantifier === "?" ? [...once, []] : once;
  }

  #group(): Steps[] {
    this.#depth++;
    if (this.#depth > DEEPEST_GROUP) throw unreadable();
    const inner = this.#alternation();
    this.#depth--;
    if (!this.#skip(")")) throw unreadable();
    return inner;
  }

  #dot(): Steps[] {
    this.#note(LIVE_DOT);
    if (!this.#deny) return [["."]];
    this.#oneLine = true;
    // A pattern's ? matches no slash.
    return [["?"], ["/"]];
  }

  #repeated(atom: string, inner: Steps[], quantifier: "*" | "+"): Steps[] {
    const mayBeEmpty = quantifier === "*";
    if (atom === "[^/]") return mayBeEmpty ? [["*"]] : [["?", "*"]];
    if (atom === ".") {
      this.#oneLine = true;
      return mayBeEmpty ? [["**"]] : [["?", "**"], ["/", "**"]];
    }
    this.#note(this.#deny ? DENIES_MORE : REPEATED);
    const some = this.#deny ? inner.map((steps) => [...steps, "**"]) : inner;
    return mayBeEmpty ? [...some, []] : some;
  }

  /** Moves past what the sticky expression matches next, and gives that text. */
  #take(token: RegExp): string | undefined {
    token.lastIndex = this.#at;
    const text = token.exec(this.#source)?.[0];
    this.#at += text?.length ?? 0;
    return text;
  }

  /** Moves past the character if it comes next, and says whether it did. */
  #skip(char: string): boolean {
    if (this.#source[this.#at] !== char) return false;
    this.#at++;
    return true;
  }
}

/** Whether a step matches any number of characters. */
function isRun(step: string | undefined): boolean {
  return step === "*" || step === "**";
}

/** The steps without their anchors, and with `**` at each end that had none. */
function anchored(steps: Steps): Steps {
  let from = 0;
  let to = steps.length;
  while (steps[from] === START) from++;
  while (steps[to - 1] === END) to--;
  const inner = steps.slice(from, to);
  if (inner.includes(START) || inner.includes(END)) throw unreadable();
  if (from === 0) inner.unshift("**");
  if (to === steps.length) inner.push("**");
  return inner;
}

/**
 * In Node one emoji counts as two characters, and here as one. So in a row of
 * wildcards, a deny row keeps only the first `?`, and the others become `*`.
 */
function loosened(steps: Steps): Steps {
  let followsOne = false;
  return steps.map((step) => {
    if (!isWild(step)) followsOne = false;
    if (step !== "?") return step;
    if (followsOne) return "*";
    followsOne = true;
    return step;
  });
}

function unreadable(): Error {
  return invalid(
    "as a regular expression it is invalid, or no pattern can stand for it; " +
      "use text, |, brackets, ^, $, .* and [^/]+",
  );
}
