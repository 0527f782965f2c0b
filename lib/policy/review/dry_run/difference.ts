/** What one side of a change has that the other lacks, sorted by its effect. */
import { above } from "../../check/nesting.ts";
import { factsOnlyIn } from "../../model/changes.ts";
import type { Draft } from "../../model/draft.ts";
import type { Fact, FactKind, KindOf, Tables } from "../../model/facts.ts";
import { KIND_NAMES, KINDS } from "../../model/facts.ts";
import { factsNaming } from "../../model/find.ts";

/** Where the facts of one side alone can make a rule apply, or stop a user. */
export class Difference {
  /** Users with a membership or a suspension of this side alone. */
  readonly users = new Set<string>();
  /** Domains whose users may be in more domains here. */
  readonly domains = new Set<string>();
  /** Types whose objects and patterns may have more types here. */
  readonly types = new Set<string>();
  /** Objects that have a type or a folder only here. */
  readonly objects = new Set<string>();
  /** Roles and folders that have something in them only here. */
  readonly roles = new Set<string>();
  readonly folders = new Set<string>();
  /** Operations that are in a role only here. */
  readonly operations = new Set<string>();
  readonly rules: Fact[] = [];
  /** The objects that any of the facts names. */
  readonly namedObjects = new Set<string>();
  readonly #here: Tables;

  constructor(here: Tables, there: Tables, draft: Draft) {
    this.#here = here;
    for (const kind of KIND_NAMES) {
      const { fields } = KINDS[kind];
      for (const fact of factsOnlyIn(here, there, kind, draft)) {
        EFFECTS[kind](this, fact.names as [string, string], fact);
        fact.names.forEach((name, at) => {
          if (fields[at] === "object") this.namedObjects.add(name);
        });
      }
    }
  }

  /** The rules of a kind that only this side has, or whose role is wider here. */
  rulesOf(kind: KindOf<"rule">): Fact[] {
    const roles = new Set(above(this.#here.operations, this.roles).keys());
    return this.rules.filter((rule) => rule.kind === kind)
      .concat(factsNaming(this.#here, kind, "operation", roles));
  }

  /** The shares or grants that reach more objects here, through a folder. */
  inheritedRulesOf(kind: "share" | "grant"): Fact[] {
    const folders = new Set(above(this.#here.parents, this.folders).keys());
    return factsNaming(this.#here, kind, "object", folders);
  }
}

type Effect = (found: Difference, names: [string, string], fact: Fact) => void;

const NO_EFFECT: Effect = () => {};
const AS_RULE: Effect = (found, _, fact) => found.rules.push(fact);

/** How each kind of fact can change an answer. */
const EFFECTS: Record<FactKind, Effect> = {
  user: NO_EFFECT,
  domain: NO_EFFECT,
  type: NO_EFFECT,
  membership: (found, [user]) => found.users.add(user),
  suspension: (found, [user]) => found.users.add(user),
  domainNesting: (found, [inner]) => found.domains.add(inner),
  typeNesting: (found, [inner]) => found.types.add(inner),
  operationNesting: (found, [inner, role]) => {
    found.operations.add(inner);
    found.roles.add(role);
  },
  objectNesting: (found, [inner, folder]) => {
    found.objects.add(inner);
    found.folders.add(folder);
  },
  assignment: (found, [object]) => found.objects.add(object),
  pattern: (found, [, type]) => found.types.add(type),
  right: AS_RULE,
  denial: AS_RULE,
  grant: AS_RULE,
  share: AS_RULE,
};
