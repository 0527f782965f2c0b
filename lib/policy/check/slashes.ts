/**
 * Objects whose names are paths. Two names can open the same file, so such names
 * get fewer rights and more denials than their text alone would give them.
 */
import type { Links } from "./nesting.ts";

/** Whether a segment of the name is `.` or `..`. No wildcard gives it a right. */
export function hasDotSegment(name: string): boolean {
  const mayHaveOne = name[0] === "." || name.includes("/.");
  return mayHaveOne && /(?:^|\/)\.\.?(?:\/|$)/.test(name);
}

/** Whether the name can have types that count for denials only. */
export function isOddPath(name: string): boolean {
  return hasDotSegment(name) || name.includes("//");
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

/** The way that denials are inherited: from an object's folders, and its aliases. */
export function withAliases(parents: Links): Links {
  return { get: (name) => [...parents.get(name) ?? [], ...aliasesOf(name)] };
}

/** Every name that has this one as an alias starts with one of these prefixes. */
export function doubledPrefixes(name: string): string[] {
  return Array.from(
    name.matchAll(/\/(?!\/)/g),
    ({ index }) => `${name.slice(0, index)}//`,
  );
}
