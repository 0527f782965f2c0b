/**
 * Objects whose names are paths. Two names can open the same file, so such names
 * get fewer rights and more denials than their text alone would give them.
 */

/** Whether a segment of the name is `.` or `..`. No wildcard gives it a right. */
export function hasDotSegment(name: string): boolean {
  const mayHaveOne = name[0] === "." || name.includes("/.");
  return mayHaveOne && /(?:^|\/)\.\.?(?:\/|$)/.test(name);
}

/** The name with each run of slashes made one. */
export function mergeSlashes(name: string): string {
  return name.replace(/\/{2,}/g, "/");
}

const NO_ALIASES: readonly string[] = [];

/**
 * The other names whose denials apply to this one: the name with its repeated
 * slashes merged, and for a URL the same with its `://` kept.
 */
export function aliasesOf(name: string): readonly string[] {
  if (!name.includes("//")) return NO_ALIASES;
  const merged = mergeSlashes(name);
  const scheme = /^[^/]*:\/(?=\/)/.exec(name)?.[0];
  if (scheme === undefined) return [merged];
  const asUrl = `${scheme}/${merged.slice(scheme.length)}`;
  return asUrl === name ? [merged] : [merged, asUrl];
}

/** Every name that has this one as an alias starts with one of these prefixes. */
export function doubledPrefixes(name: string): string[] {
  return Array.from(
    name.matchAll(/\/(?!\/)/g),
    ({ index }) => `${name.slice(0, index)}//`,
  );
}
