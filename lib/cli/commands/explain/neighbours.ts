/** The roles and folders next to the names that an explanation mentions. */
import type { Fact, KindOf } from "../../../policy/model/facts.ts";
import { KINDS } from "../../../policy/model/facts.ts";
import type { PolicyView } from "../../../policy/view.ts";

/** Those operations of the rules that are roles, as they include others. */
export function rolesOf(view: PolicyView, rules: Fact[]): Set<string> {
  const operations = rules.map(({ names: [operation] }) => operation);
  const nestings = nestingsOf(view, "operationNesting", operations);
  const outer = new Set(nestings.map(({ names: [, outer] }) => outer));
  return outer.intersection(new Set(operations));
}

/** How an object stands among folders and shares. */
export interface Standing {
  /** The objects that it is directly in. */
  folders: string[];
  /** Whether it contains others. */
  isFolder: boolean;
  /** Whether it is in a folder, is one, or has a share. */
  usesSharing: boolean;
}

/** Looks the object up. That may search a whole table, so do it only once. */
export function standingOf(view: PolicyView, object: string): Standing {
  const nestings = nestingsOf(view, "objectNesting", [object]);
  const shares = view.facts("share", { naming: ["object", [object]] });
  const folders = nestings.filter(({ names: [inner] }) => inner === object)
    .map(({ names: [, outer] }) => outer);
  return {
    folders,
    isFolder: nestings.length > folders.length,
    usesSharing: nestings.length > 0 || shares.length > 0,
  };
}

function nestingsOf(
  view: PolicyView,
  kind: KindOf<"nesting">,
  names: string[],
): Fact[] {
  return view.facts(kind, { naming: [KINDS[kind].fields[0], names] });
}
