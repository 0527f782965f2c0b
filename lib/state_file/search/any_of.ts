/** Compiling more alternatives than this takes longer than it saves. */
export const MOST_ALTERNATIVES = 500;
/** Only a text's start is searched for, as a regular expression has a size limit. */
const LONGEST_TEXT = 100;

/**
 * The source of a regular expression that matches wherever one of the texts
 * starts. It is a tree of their common beginnings, as in `doc(?:1|2(?:a|b))`, so
 * one pass finds hundreds of texts about as quickly as one. For thousands the
 * tree is cut short, and then it matches other texts too.
 */
export function anyOf(texts: string[]): string {
  const starts = texts.map((text) => text.slice(0, LONGEST_TEXT));
  return branchFor(starts, 0, MOST_ALTERNATIVES);
}

/** The expression from `depth` on, for texts that are alike up to there. */
function branchFor(texts: string[], depth: number, budget: number): string {
  const common = commonStart(texts);
  const fork = common.length;
  const stem = RegExp.escape(common.slice(depth));
  if (texts.some((text) => text.length === fork)) return stem;
  const groups = [...Map.groupBy(texts, (text) => text[fork]).values()];
  if (groups.length > budget) return stem;
  const perText = (budget - groups.length) / texts.length;
  const branches = groups.map((group) =>
    branchFor(group, fork, perText * group.length)
  );
  return `${stem}(?:${branches.join("|")})`;
}

/** The longest text that all of these start with. */
export function commonStart(texts: string[]): string {
  let common = texts[0]!;
  for (const text of texts) {
    if (text.startsWith(common)) continue;
    let length = 0;
    while (text[length] === common[length]) length++;
    common = common.slice(0, length);
  }
  return common;
}
