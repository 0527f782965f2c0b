/**
 * Turns a regular expression into patterns, without running it. Where that
 * cannot be exact, they match less for an allow row and more for a deny row.
 */
import { invalid } from "../input.ts";

/** A pattern in pieces: `?`, `*`, `**`, or text that is already escaped. */
export type Steps = string[];

/** What a regular expression comes to. */
export interface Reading {
  alternatives: Steps[];
  /** A wildcard stands for a `.`, which matches no line break. */
  oneLine: boolean;
}

/** Markers for `^` and `$`. No text is spelled like them. */
const [START, END] = ["^^", "$$"];
const MOST_ALTERNATIVES = 256;

const ATOM = new RegExp(
  [
    /[^\\.[()|^$*+?{]+(?![*+?{])/, // plain text
    /\[\^\/\](?=[*+])/, // part of a segment
    /\\[!-/:-@[-`{-~]/, // escaped punctuation
    /\((?:\?:)?/,
    /\{(?![\d,])/, // a brace that counts nothing
    /[^\\[()|*+?{\u{10000}-\u{10ffff}]/u,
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

/** Text as a pattern that matches only that text. */
export function escape(text: string): string {
  return text.replace(/[*?\\]/g, "\\$&");
}

/** Whether a step is a wildcard. */
export function isWild(step: string | undefined): boolean {
  return step === "?" || isRun(step);
}

/** The text that a pattern's steps spell, without their wildcards. */
export function textOf(steps: Steps): string {
  return steps.filter((step) => !isWild(step)).join("")
    .replace(/\\(.)/g, "$1");
}

/** The pattern. Two runs become one, or `*` and `*` would read as `**`. */
export function patternOf(steps: Steps): string {
  const kept: Steps = [];
  for (const step of steps) {
    if (!isRun(step) || !isRun(kept.at(-1))) kept.push(step);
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
  let at = 0;
  let depth = 0;
  let oneLine = false;
  const take = (token: RegExp): string | undefined => {
    token.lastIndex = at;
    const text = token.exec(source)?.[0];
    at += text?.length ?? 0;
    return text;
  };
  const skip = (char: string): boolean => source[at] === char && ++at > 0;

  const once = (atom: string): Steps[] => {
    if (atom === "^" || atom === "$") return [[atom === "^" ? START : END]];
    if (atom[0] !== "(") return [[escape(atom.replace(/^\\/, ""))]];
    if (++depth > 32) throw unreadable();
    const inner = alternation();
    depth--;
    if (skip(")")) return inner;
    throw unreadable();
  };
  const dot = (): Steps[] => {
    oneLine ||= deny;
    note(LIVE_DOT);
    return deny ? [["?"], ["/"]] : [["."]];
  };
  const repeated = (): Steps[] => {
    const atom = take(ATOM);
    if (atom === undefined) throw unreadable();
    const inner = once(atom);
    const times = /^[$^]$/.test(atom) ? undefined : take(QUANTIFIER)![0];
    if (times === undefined || times === "?") {
      return [...atom === "." ? dot() : inner, ...times ? [[]] : []];
    }
    if (atom === "[^/]") return [times === "*" ? ["*"] : ["?", "*"]];
    if (atom === ".") {
      oneLine = true;
      return times === "*" ? [["**"]] : [["?", "**"], ["/", "**"]];
    }
    note(deny ? DENIES_MORE : REPEATED);
    const some = deny ? inner.map((steps) => [...steps, "**"]) : inner;
    return times === "*" ? [...some, []] : some;
  };
  const alternation = (): Steps[] => {
    const all: Steps[] = [];
    do {
      let heads: Steps[] = [[]];
      while (at < source.length && !"|)".includes(source[at])) {
        const tails = repeated();
        if (all.length + heads.length * tails.length > MOST_ALTERNATIVES) {
          throw invalid("it has too many alternatives; split it into rows");
        }
        if (tails.length > 1) {
          heads = heads.flatMap((head) => tails.map((t) => head.concat(t)));
        } else for (const head of heads) head.push(...tails[0]);
      }
      all.push(...heads);
    } while (skip("|"));
    return all;
  };

  const alternatives = alternation().map(anchored);
  if (at < source.length) throw unreadable();
  if (deny && alternatives.map(loosen).includes(true)) note(DENIES_MORE);
  return { alternatives, oneLine };
}

function isRun(step: string | undefined): boolean {
  return step === "*" || step === "**";
}

function anchored(steps: Steps): Steps {
  let [from, to] = [0, steps.length];
  while (steps[from] === START) from++;
  while (steps[to - 1] === END) to--;
  const inner = steps.slice(from, to);
  if (inner.includes(START) || inner.includes(END)) throw unreadable();
  if (from === 0) inner.unshift("**");
  if (to === steps.length) inner.push("**");
  return inner;
}

/** In Node one emoji can fill two `?`. Says whether that changed the steps. */
function loosen(steps: Steps): boolean {
  let [counted, changed] = [false, false];
  steps.forEach((step, at) => {
    if (step === "?" && counted) [steps[at], changed] = ["*", true];
    counted = isWild(step) && (counted || step === "?");
  });
  return changed;
}

function unreadable(): Error {
  return invalid(
    "as a regular expression it is invalid, or no pattern can stand for it; " +
      "use text, |, brackets, ^, $, .* and [^/]+",
  );
}
