/**
 * Changes a draft, under the rules that hold for every kind of fact. Each change
 * makes all its checks before it writes, so one that fails has changed nothing.
 */
import { AuthError } from "../../error.ts";
import { encodeValue } from "../../state_file/row.ts";
import { requireGiven, requireName } from "../../text/names.ts";
import { show } from "../../text/strings.ts";
import { hasUnexpired } from "../check/expiry.ts";
import { onlyBelow, within } from "../check/nesting.ts";
import { requirePattern } from "../check/pattern.ts";
import { requireNoCycle } from "./cycles.ts";
import type { Draft } from "./draft.ts";
import type { AnyRow, Fact, KindOf, Maps } from "./facts.ts";
import {
  isDeclared,
  isNesting,
  isRule,
  KINDS,
  OBJECT_KINDS,
  TABLES,
} from "./facts.ts";
import {
  allFactsNaming,
  expiredFacts,
  factsIn,
  factsNaming,
  isExpired,
  lookUp,
} from "./find.ts";
import type { Overlay } from "./overlay.ts";
import { mentioning, type Names, type Table } from "./table.ts";
import { declare, erase, insert } from "./write.ts";

/** What has a name of its own, which can be removed or renamed. */
export type Named = KindOf<"declaration"> | "object";

/** Makes the changes of one transaction. A fact that has expired counts as absent. */
export class Editor {
  readonly #draft: Draft;
  readonly #clock: { now: number };

  constructor(draft: Draft, clock: { now: number }) {
    this.#draft = draft;
    this.#clock = clock;
  }

  /** Adds a fact, and the domains and types that it names. */
  add(fact: Fact): void {
    this.#requireNames(fact);
    const { kind, names, until } = fact;
    if (isDeclared(kind)) return declare(this.#draft, kind, names[0]!);
    const { fields, table } = KINDS[kind];
    const stored = lookUp(this.#draft, fact);
    if (stored && stored.until?.getTime() === until?.getTime()) return;
    if (isNesting(kind)) {
      requireNoCycle(this.#draft[table] as Table<Names>, names[0]!, names[1]!);
    }
    for (let at = 0; at < fields.length; at++) {
      const field = fields[at];
      if (field === "domain" || field === "type") {
        declare(this.#draft, field, names[at]!);
      }
    }
    insert(this.#draft, fact);
  }

  /** Removes a fact, and with a user, domain or type all that names it. */
  remove(fact: Fact): void {
    const { kind, names } = fact;
    this.#requireRemovable(fact);
    this.#require(fact);
    if (isDeclared(kind)) this.#removeNames(kind, new Set(names));
    else erase(this.#draft, fact);
  }

  /** Sets a user's password hash, adding the user if need be. */
  setHash(user: string, hash: string | null): void {
    this.#draft.users.set(user, hash);
  }

  /** Removes an object that contains no others. */
  removeObject(object: string): void {
    this.#requireName("object", object);
    if (this.#containsOthers(object)) {
      const message =
        `object ${show(object)} contains others; move them out, ` +
        "or remove them too with --recursive";
      throw new AuthError("not_empty", message);
    }
    this.#removeNames("object", new Set([object]));
  }

  /** Removes the name, and all that is nested only in what is removed. */
  removeTree(entity: "domain" | "object", name: string): void {
    this.#requireName(entity, name);
    const { domains, parents } = this.#draft;
    const nestings = entity === "domain" ? domains : parents;
    this.#removeNames(entity, onlyBelow(nestings, name));
  }

  /** Takes the user out of the domain, and out of all that is nested in it. */
  leaveTree(user: string, domain: string): void {
    this.#requireRemovable({ kind: "membership", names: [user, domain] });
    const { domains, memberships } = this.#draft;
    const facts = within(domains, domain, [...memberships.get(user) ?? []])
      .map((inner): Fact => ({ kind: "membership", names: [user, inner] }));
    if (!facts.some((fact) => this.#holds(fact))) {
      throw new AuthError(KINDS.membership.absent);
    }
    this.#erase(facts);
  }

  /** Removes the user's grants on the object, and perhaps on all inside it. */
  revokeAll(user: string, object: string, recursive: boolean): void {
    requireGiven("user", user);
    requireGiven("object", object);
    this.#requireName("user", user);
    this.#requireName("object", object);
    const ofUser = { place: 1, names: new Set([user]) };
    this.#erase(
      recursive
        ? this.#grantsWithin(user, object)
        : factsIn("grant", [[object, this.#draft.grants.get(object)]], ofUser),
    );
  }

  /** Nests the object in `outer`, and in nothing else. */
  move(object: string, outer: string): void {
    const nesting = (parent: string): Fact => (
      { kind: "objectNesting", names: [object, parent] }
    );
    this.add(nesting(outer));
    const parents = [...this.#draft.parents.get(object)!];
    this.#erase(parents.filter((parent) => parent !== outer).map(nesting));
  }

  /** Gives every fact that names `old` the new name instead. */
  rename(entity: Named, old: string, name: string): void {
    requireGiven(entity, old);
    requireName(entity, name);
    this.#requireName(entity, old);
    if (this.#exists(entity, name)) {
      throw new AuthError("name_exists", `${entity} ${show(name)} exists`);
    }
    const facts = allFactsNaming(this.#draft, entity, new Set([old]));
    if (entity === "user") {
      this.setHash(name, this.#draft.users.get(old) ?? null);
    }
    this.#erase(facts);
    for (const fact of facts) {
      const { fields } = KINDS[fact.kind];
      const names = fact.names.map((each, at) =>
        fields[at] === entity && each === old ? name : each
      );
      insert(this.#draft, { ...fact, names });
    }
  }

  /** Removes every fact whose end has come. */
  removeExpired(): void {
    this.#erase(expiredFacts(this.#draft, this.#clock));
  }

  /** Makes the draft hold just what the other tables do. It takes their rows. */
  replaceAll(tables: Maps): void {
    for (const name of TABLES.keys()) {
      const table: Overlay<AnyRow> = this.#draft[name];
      const wanted: Map<string, AnyRow> = tables[name];
      const gone = [];
      for (const [key, row] of table) {
        const other = wanted.get(key);
        if (other === undefined) gone.push(key);
        else if (isSameRow(other, row)) wanted.delete(key);
      }
      for (const key of gone) table.set(key, undefined);
      for (const [key, row] of wanted) table.set(key, row);
    }
  }

  #grantsWithin(user: string, folder: string): Fact[] {
    const grants = factsNaming(this.#draft, "grant", "user", new Set([user]));
    const objects = grants.map(({ names }) => names[2]!);
    const inside = new Set(within(this.#draft.parents, folder, objects));
    return grants.filter(({ names }) => inside.has(names[2]!));
  }

  #removeNames(entity: Named, names: Names): void {
    this.#erase(allFactsNaming(this.#draft, entity, names));
  }

  /** Backwards, so that a name is declared for as long as any fact has it. */
  #erase(facts: Fact[]): void {
    for (const fact of facts.toReversed()) erase(this.#draft, fact);
  }

  /** Refuses a name that cannot be stored, and a user who does not exist. */
  #requireNames({ kind, names, all }: Fact): void {
    const { fields } = KINDS[kind];
    const userAt = kind === "user" ? -1 : fields.indexOf("user");
    for (let at = all ? 1 : 0; at < fields.length; at++) {
      if (at !== userAt) requireName(fields[at]!, names[at]!);
    }
    if (userAt !== -1) this.#require({ kind: "user", names: [names[userAt]!] });
    if (kind === "pattern") requirePattern(names[0]!);
  }

  /** Refuses an empty name, and says which user, domain or type is unknown. */
  #requireRemovable({ kind, names, all }: Fact): void {
    const { fields } = KINDS[kind];
    for (let at = all ? 1 : 0; at < fields.length; at++) {
      requireGiven(fields[at]!, names[at]!);
    }
    // Of a rule, the error says only that it is not there.
    if (isRule(kind)) return;
    fields.forEach((field, at) => {
      if (isDeclared(field)) this.#requireName(field, names[at]!);
    });
  }

  #requireName(entity: Named, name: string): void {
    requireGiven(entity, name);
    if (!this.#exists(entity, name)) throw new AuthError(`no_such_${entity}`);
  }

  /** An object exists, or is known, while some fact that holds names it. */
  #exists(entity: Named, name: string): boolean {
    if (entity !== "object") {
      return this.#holds({ kind: entity, names: [name] });
    }
    const hasOwnFacts = OBJECT_KINDS.some((kind) =>
      hasUnexpired(this.#draft[KINDS[kind].table].get(name), this.#clock)
    );
    return hasOwnFacts || this.#containsOthers(name);
  }

  #containsOthers(object: string): boolean {
    const rows = mentioning(this.#draft.parents, new Set([object]));
    return Iterator.from(rows).some(([, folders]) => folders.has(object));
  }

  #require(fact: Fact): void {
    if (!this.#holds(fact)) throw new AuthError(KINDS[fact.kind].absent);
  }

  #holds(fact: Fact): boolean {
    const stored = lookUp(this.#draft, fact);
    return stored !== undefined && !isExpired(stored, this.#clock);
  }
}

function isSameRow(a: AnyRow, b: AnyRow): boolean {
  return a === b || encodeValue(a) === encodeValue(b);
}
