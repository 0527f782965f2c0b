/** What imports as written, but was probably not meant. */
import { toJson } from "../text/strings.ts";

/** Reports a likely mistake. It throws under `--strict`. */
export type Warn = (path: string, line: number, warning: string) => void;

/** For a change that may run several times: each warning is given once. */
export function withoutRepeats(warn: Warn): Warn {
  const given = new Set<string>();
  return (path, line, warning) => {
    const key = JSON.stringify([path, line, warning]);
    if (given.has(key)) return;
    warn(path, line, warning);
    given.add(key);
  };
}

/** The warning for an import that adds nothing. */
export const NO_ROWS = "there are no rows; check that this is the right file";

/** What database dumps and spreadsheets write for a missing value. */
export const NULL_MARKER =
  /^\s*(?:[(<[#']?null[)>\]!']?|\\{1,2}N|None|<?nil>?|Na[NT]|#?N\/A|<?NA>?|undefined|!!?|\*|\*(?:LK|NP)\*)\s*$/i;

/** White space other than a plain one, controls, ignorables, and blank Braille. */
const INVISIBLE = /[^\S ]|[\p{Cc}\p{DI}\u2800]/u;
/** Invisible characters that are part of how emoji and some scripts are spelt. */
const SPELLING = new RegExp(
  [
    // The selector that makes a character an emoji.
    /(?<=[\p{Emoji}\ufe0f])\ufe0f/u,
    // The joiner between the parts of one emoji.
    /(?<=[\p{Emoji}\ufe0f])\u200d(?=\p{Extended_Pictographic})/u,
    // Joiners and non-joiners in Arabic and the Indic scripts.
    /(?<=[\u0600-\u0dff])[\u200c\u200d]/u,
    // The tags that make a black flag that of a region.
    /(?<=\u{1f3f4})[\u{e0020}-\u{e007f}]+/u,
  ].map(({ source }) => source).join("|"),
  "gu",
);
/** Printable ASCII with no space at either edge, as nearly every name is. */
const ORDINARY = /^(?! )[ -~]*(?<! )$/;

/** Why a name may be taken for another, if there is a reason. */
function oddnessOf(name: string): string | undefined {
  if (ORDINARY.test(name)) return undefined;
  const [char] = INVISIBLE.exec(name.replace(SPELLING, "")) ?? [];
  if (char) {
    const hex = char.codePointAt(0)!.toString(16).toUpperCase();
    return `has the invisible character U+${hex.padStart(4, "0")}; delete it`;
  }
  if (name !== name.trim()) return "has a space at its edge; delete it";
  if (name !== name.normalize()) return "is not in Unicode form NFC; retype it";
}

/** Warns of a name that may be taken for another. */
export function warnOfName(
  warn: (warning: string) => void,
  kind: string,
  name: string,
): void {
  const oddness = oddnessOf(name);
  if (oddness) warn(`${kind} ${toJson(name.slice(0, 100))} ${oddness}`);
}
