/** Turns an object into what bears on it: types, grants and shares, through folders. */
import { bytesOf, Memo } from "../../collections/memo.ts";
import { AuthError } from "../../error.ts";
import { LIMITS } from "../../limits.ts";
import { isName } from "../../text/names.ts";
import type { Tables } from "../model/facts.ts";
import type { Matcher, Names } from "../model/table.ts";
import type { Target } from "./decision.ts";
import { above, type Reach } from "./nesting.ts";
import { matcherFor } from "./pattern_table.ts";
import type { ShareLists } from "./share_list.ts";
import { aliasesOf, isOddPath, withAliases } from "./slashes.ts";
import { summaryOfRules } from "./summary.ts";

const MEMO_BYTES = 16 * 2 ** 20;
const NONE: readonly never[] = [];
const NOTHING: Target = {
  object: "",
  types: NONE,
  deniable: NONE,
  grants: undefined,
  shares: undefined,
  grantedTo: 0,
  sharedWith: 0,
  listItems: NONE,
  listStart: 0,
  listEnd: 0,
  next: undefined,
};

/** The targets of one state of the tables, each worked out once. */
export class Targets {
  readonly #tables: Tables;
  readonly #lists: ShareLists;
  readonly #byObject = new Memo<string, Target>(MEMO_BYTES);
  #patterns: Matcher | undefined;

  constructor(tables: Tables, lists: ShareLists) {
    this.#tables = tables;
    this.#lists = lists;
  }

  of(object: string): Target {
    return this.#byObject.get(object) ?? this.#resolve(object);
  }

  /**
   * The object and all that it is nested in, with the way to each. With
   * `forDenial`, the way may also lead from a name to its aliases.
   */
  reachOf(object: string, forDenial: boolean): Reach {
    const { parents } = this.#tables;
    const links = forDenial ? withAliases(parents) : parents;
    return above(links, [object].filter(isName));
  }

  /** The types that the object itself is given, by name or by a pattern. */
  ownTypesOf(object: string, forDenial: boolean): string[] {
    const { objects, patterns } = this.#tables;
    const named = objects.get(object);
    const types = named ? [...named] : [];
    for (const pattern of this.patternsOf(object, forDenial)) {
      for (const type of patterns.get(pattern)!) types.push(type);
    }
    return types;
  }

  /** The patterns that match the object. */
  patternsOf(object: string, forDenial: boolean): string[] {
    this.#patterns ??= matcherFor(this.#tables.patterns);
    return this.#patterns.matching(object, forDenial);
  }

  forget(): void {
    this.#byObject.clear();
    this.#patterns = undefined;
  }

  /**
   * Climbs to the first folder that is already resolved, and then resolves each
   * object on the way back. So the documents of a folder share its target.
   */
  #resolve(object: string): Target {
    if (!isName(object)) return NOTHING;
    const path = [object];
    let copies = 0;
    let target: Target | undefined;
    for (let parents = this.#tables.parents.get(object); parents;) {
      if (parents.size > 1) {
        target = this.#joinTargets(parents);
        for (let at: Target | undefined = target; at; at = at.next) copies++;
        break;
      }
      const parent = parents.values().next().value!;
      target = this.#byObject.get(parent);
      if (target) break;
      // Only a database that was edited by hand can have a cycle.
      if (path.length > LIMITS.tableRows) {
        throw new AuthError("state_damaged", "objects are nested in a cycle");
      }
      path.push(parent);
      parents = this.#tables.parents.get(parent);
    }
    for (const name of path.reverse()) {
      const own = this.#ownTarget(name, target);
      target = own ?? target ?? NOTHING;
      // An entry that was copied for a join takes as much as two items.
      const items = 2 * copies + (own ? itemsIn(own) : 0);
      this.#byObject.keep(name, target, bytesOf(name, items));
      copies = 0;
    }
    return target!;
  }

  /** One list for several folders, with each object above them in it once. */
  #joinTargets(folders: Names): Target {
    const entries = new Map<string, Target>();
    const names = new Set(folders);
    for (const name of names) {
      const resolved = this.#byObject.get(name);
      for (let at = resolved ?? this.#ownTarget(name); at; at = at.next) {
        entries.set(at.object, at);
      }
      if (resolved) continue;
      for (const parent of this.#tables.parents.get(name) ?? NONE) {
        names.add(parent);
      }
    }
    let target: Target | undefined;
    for (const entry of entries.values()) {
      target = this.#targetFor(entry, target);
    }
    return target ?? NOTHING;
  }

  /** The entry for the object's own types and rules, if it has any. */
  #ownTarget(object: string, next?: Target): Target | undefined {
    const types = this.#withOuterTypes(this.ownTypesOf(object, false));
    const deniable = isOddPath(object) ? this.#deniableTypesOf(object) : types;
    const grants = this.#tables.grants.get(object);
    const shares = this.#tables.shares.get(object);
    if (deniable.length === 0 && !grants && !shares) return undefined;
    return this.#targetFor({ object, types, deniable, grants, shares }, next);
  }

  #deniableTypesOf(object: string): readonly string[] {
    const names = [object];
    for (const alias of aliasesOf(object)) {
      for (const name of this.reachOf(alias, true).keys()) {
        names.push(name);
      }
    }
    return this.#withOuterTypes(
      names.flatMap((name) => this.ownTypesOf(name, true)),
    );
  }

  #withOuterTypes(types: string[]): readonly string[] {
    if (types.length === 0) return NONE;
    return [...above(this.#tables.types, types).keys()];
  }

  /** An object's entry, in front of those that it inherits. */
  #targetFor(
    own: Pick<Target, "object" | "types" | "deniable" | "grants" | "shares">,
    next: Target | undefined,
  ): Target {
    const { object, types, deniable, grants, shares } = own;
    const inherited = next ?? NOTHING;
    const list = shares ? this.#lists.listOf(shares, inherited) : inherited;
    return {
      object,
      types,
      deniable,
      grants,
      shares,
      grantedTo: summaryOfRules(grants) | inherited.grantedTo,
      sharedWith: summaryOfRules(shares) | inherited.sharedWith,
      listItems: list.listItems,
      listStart: list.listStart,
      listEnd: list.listEnd,
      next,
    };
  }
}

/**
 * An entry's size, in the items of {@link bytesOf}. Six array slots of its own list
 * of shares count as one item.
 */
function itemsIn({ deniable, shares, listStart, listEnd }: Target): number {
  const ownList = shares ? (listEnd - listStart) / 6 : 0;
  return 2 + deniable.length + ownList;
}
