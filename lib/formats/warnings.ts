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

const INVISIBLE = /[^\S ]|[\p{Cc}\p{DI}\u2800]/u;
/** Joiners and selectors that are part of the spelling of emoji and scripts. */
const SPELLING =
  /(?<=[\p{Emoji}\ufe0f])\ufe0f|(?<=[\p{Emoji}\ufe0f])\u200d(?=\p{Extended_Pictographic})|(?<=[\u0600-\u0dff])[\u200c\u200d]|(?<=\u{1f3f4})[\u{e0020}-\u{e007f}]+/gu;

/** Why a name may be taken for another, if there is a reason. */
export function oddnessOf(name: string): string | undefined {
  if (/^(?! )[ -~]*(?<! )$/.test(name)) return undefined;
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
