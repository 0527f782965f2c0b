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

/** The objects that this one is directly in. */
export function foldersOf(view: PolicyView, object: string): string[] {
  return nestingsOf(view, "objectNesting", [object])
    .filter(({ names: [inner] }) => inner === object)
    .map(({ names: [, outer] }) => outer);
}

/** Whether the object contains others. */
export function isFolder(view: PolicyView, object: string): boolean {
  return nestingsOf(view, "objectNesting", [object])
    .some(({ names: [, outer] }) => outer === object);
}

/** Whether the object is in a folder, is one, or has a share. */
export function usesSharing(view: PolicyView, object: string): boolean {
  return nestingsOf(view, "objectNesting", [object]).length > 0 ||
    view.facts("share", { naming: ["object", [object]] }).length > 0;
}

function nestingsOf(
  view: PolicyView,
  kind: KindOf<"nesting">,
  names: string[],
): Fact[] {
  return view.facts(kind, { naming: [KINDS[kind].fields[0], names] });
}
