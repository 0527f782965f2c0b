/**
 * What Casbin's matching functions match, as names and patterns. Where Go and
 * Node differ, an allow row gets what both match and a deny row what either does.
 */
import { escapePattern } from "../../policy/check/pattern.ts";
import { invalid } from "../input.ts";
import type { Reading, Steps } from "./regex.ts";
import { isWild, patternOf, readRegex, textOf } from "./regex.ts";

/** One name, or all that a pattern matches. */
export type Shape = { kind: "name"; text: string } | {
  kind: "pattern";
  text: string;
  /** The shortest name that it matches, if that is certain. */
  word?: string | undefined;
  /** Casbin matches no name that holds a line break. */
  oneLine?: boolean;
  /** Patterns for other names that it matches here, and not in Casbin. */
  except?: string[];
};

type Warn = (warning: string) => void;

/** Matches every name. */
export const EVERYTHING: Shape = { kind: "pattern", text: "**" };

const QUESTION_MARK = escapePattern("?");
const SEGMENT = "[^/]+";
/** A placeholder that, read as a regular expression, matches its own text. */
const PLAIN = /^(?::[\w:-]+|\{[a-z_][\w-]*\})$/i;

const MID_SEGMENT = "Casbin in Go reads a placeholder inside a segment, and " +
  "Node does not, so auth allows only what both do and denies what either " +
  "does; write a row for each value";
const EQUAL_PARTS = "auth denies this whether or not the placeholders of one " +
  "name are equal; give them different names";
const QUERY = "auth denies a name whose ? falls within a wildcard of this " +
  "path, even if another row allows it; ask without the query string";

/** The names for which the test `by(name, key)` is true. */
export function shapesOf(
  by: string,
  key: string,
  deny: boolean,
  warn: Warn,
): Shape[] {
  if (by === "==") return [{ kind: "name", text: key }];
  if (by === "keyMatch") {
    // It ignores all that follows the first star.
    const star = key.indexOf("*");
    if (star === -1) return [{ kind: "name", text: key }];
    return [shapeOf([escapePattern(key.slice(0, star)), "**"])];
  }
  const sources = by === "regexMatch" ? [key] : sourcesOf(by, key, deny, warn);
  return sources.flatMap((source) => {
    const reading = readRegex(source, deny, warn);
    return by === "keyMatch5"
      ? withQueries(reading, warn)
      : reading.alternatives.map((steps) => shapeOf(steps, reading.oneLine));
  });
}

function shapeOf(steps: Steps, oneLine = false, except: Steps[] = []): Shape {
  if (!steps.some(isWild)) return { kind: "name", text: textOf(steps) };
  return {
    kind: "pattern",
    text: patternOf(steps),
    word: steps.includes("?") ? undefined : textOf(steps),
    oneLine,
    except: except.map(patternOf),
  };
}

/** The regular expressions that `keyMatch2` to `keyMatch5` make of a key. */
function sourcesOf(
  by: string,
  key: string,
  deny: boolean,
  warn: Warn,
): string[] {
  if (by === "keyMatch2" && key === "*") return ["^.*$"];
  const opener = by === "keyMatch2" ? ":" : "{";
  const placeholder = by === "keyMatch2" ? /:[^/]+/g : /\{[^/]+\}/g;
  const path = key.replaceAll("/*", "/.*");
  if (by === "keyMatch4") {
    requireCaptures(path, path.match(placeholder) ?? [], deny, warn);
  }
  // Go replaces every placeholder. Node works backwards, and stops once it has
  // replaced the first that follows a slash. Those before that one are disputed.
  const first = path.indexOf(`/${opener}`);
  const disputed: string[] = [];
  const node = path.replace(placeholder, (text, at) => {
    if (first === -1 || at < first) {
      disputed.push(text);
      return text;
    }
    return text.includes(opener, 1) ? `/${opener}` : SEGMENT;
  });
  if (
    node.includes(`/${opener}`) || (by === "keyMatch4" && disputed.length > 0)
  ) {
    throw invalid(
      "Casbin's versions disagree on this placeholder, as it does not fill " +
        "a segment from its start; write a row for each value",
    );
  }
  if (disputed.length === 0) return [`^${node}$`];
  warn(MID_SEGMENT);
  const go = `^${path.replace(placeholder, SEGMENT)}$`;
  if (deny) return [go, `^${node}$`];
  // If either version cannot read its expression, it allows nothing from this
  // row on. Reading both here refuses such a row.
  for (const source of [go, `^${node}$`]) readRegex(source, false, () => {});
  const goMatchesToo = !/\\[:{]/.test(path) &&
    disputed.every((text) => PLAIN.test(text));
  return goMatchesToo ? [`^${node}$`] : [];
}

/** `keyMatch4` wants placeholders of one name to match equal text, which no pattern can say. */
function requireCaptures(
  path: string,
  placeholders: string[],
  deny: boolean,
  warn: Warn,
): void {
  const rest = placeholders.reduce((rest, own) => rest.replace(own, ""), path);
  if (/[(|{}]/.test(rest)) {
    throw invalid("keyMatch4 fails on brackets and |; write a row for each");
  }
  if (new Set(placeholders).size === placeholders.length) return;
  if (deny) return warn(EQUAL_PARTS);
  throw invalid(
    "no pattern can require two segments to be equal; write a row for each " +
      "value",
  );
}

/** `keyMatch5` ignores all from a name's first `?`, wherever that stands. */
function withQueries({ alternatives, oneLine }: Reading, warn: Warn): Shape[] {
  const paths = alternatives.filter((steps) => !textOf(steps).includes("?"));
  return paths.flatMap((path) => {
    const cutShort = cutShortByQuery(path);
    if (cutShort.length > 0) warn(QUERY);
    const endings: Steps[] = [[]];
    if (path.at(-1) !== "**") endings.push([QUESTION_MARK, "**"]);
    return endings.map((end) =>
      shapeOf(path.concat(end), oneLine, cutShort.map((cut) => cut.concat(end)))
    );
  });
}

/** Patterns for the path's names in which a wildcard takes a `?` that ends the path early. */
function cutShortByQuery(path: Steps): Steps[] {
  return path.flatMap((step, at) => {
    if (step === "?") return [path.with(at, QUESTION_MARK)];
    const isInner = isWild(step) && at < path.length - 1;
    return isInner ? [path.toSpliced(at, 0, step, QUESTION_MARK)] : [];
  });
}
