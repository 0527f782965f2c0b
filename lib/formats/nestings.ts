/** Walks over the nestings of one kind, for the exports. */
import { append } from "../collections/maps.ts";
import { above, reachable } from "../policy/check/nesting.ts";
import { aliasesOf, withAliases } from "../policy/check/slashes.ts";
import type { Fact, KindOf } from "../policy/model/facts.ts";
import type { PolicyView } from "../policy/view.ts";

/** All nestings of one kind, filed by both of their names. */
export class Nestings {
  readonly facts: Fact[];
  readonly #parents = new Map<string, string[]>();
  readonly #children = new Map<string, string[]>();

  constructor(view: PolicyView, kind: KindOf<"nesting">) {
    this.facts = view.facts(kind);
    for (const { names: [inner, outer] } of this.facts) {
      append(this.#parents, inner, outer);
      append(this.#children, outer, inner);
    }
  }

  /** Whether the name is nested in another, or another in it. */
  has(name: string): boolean {
    return this.#parents.has(name) || this.#children.has(name);
  }

  /** What the name is directly nested in. */
  parentsOf(name: string): string[] {
    return this.#parents.get(name) ?? [];
  }

  /** The names and all that they are nested in, nearest first. */
  above(names: Iterable<string>): Set<string> {
    return new Set(above(this.#parents, names).keys());
  }

  /** The names and all that is nested in them, nearest first. */
  below(names: Iterable<string>): Set<string> {
    return new Set(reachable(this.#children, names).keys());
  }

  /**
   * The other objects whose denials apply to a name because it has repeated
   * slashes: its merged forms, and in turn their folders and merged forms.
   */
  deniedWith(object: string): string[] {
    return [...above(withAliases(this.#parents), aliasesOf(object)).keys()];
  }
}
