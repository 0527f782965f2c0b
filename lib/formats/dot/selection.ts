/** Chooses the facts that a graph shows. */
import { append } from "../../collections/maps.ts";
import { AuthError } from "../../error.ts";
import { PatternIndex } from "../../policy/check/pattern.ts";
import {
  type Fact,
  type FactKind,
  KINDS,
  kindsOf,
  OBJECT_KINDS,
} from "../../policy/model/facts.ts";
import type { PolicyView } from "../../policy/view.ts";
import type { Entity } from "../../text/names.ts";
import { show, sorted, toJson } from "../../text/strings.ts";
import { Nestings } from "../nestings.ts";
import { DRAWINGS } from "./styles.ts";

/**
 * The structure of the whole policy. It has no users, and of the objects only
 * those that are shared or nested, with their types.
 */
export function wholePolicy(view: PolicyView): Fact[] {
  const facts = (Object.keys(DRAWINGS) as FactKind[])
    .filter((kind) => DRAWINGS[kind].inWhole)
    .flatMap((kind) => view.facts(kind));
  const objects = namesIn(facts, "object");
  if (objects.length === 0) return facts;
  return facts.concat(new Selection(view).assignmentsOf(objects));
}

/** The name's own facts, all that it is nested in, and the rules on those. */
export function factsAround(view: PolicyView, name: string): Fact[] {
  const facts = new Selection(view).around(name);
  if (facts.length > 0) return withoutRepeats(facts);
  throw new AuthError(
    "no_such_name",
    `there is no user, domain, object or type ${show(name)}`,
  );
}

/** Looks up facts along the four kinds of nesting. */
class Selection {
  readonly #view: PolicyView;
  readonly #domains: Nestings;
  readonly #types: Nestings;
  readonly #objects: Nestings;
  readonly #operations: Nestings;

  constructor(view: PolicyView) {
    this.#view = view;
    this.#domains = new Nestings(view, "domainNesting");
    this.#types = new Nestings(view, "typeNesting");
    this.#objects = new Nestings(view, "objectNesting");
    this.#operations = new Nestings(view, "operationNesting");
  }

  /** What bears on the name, as each thing that it stands for. */
  around(name: string): Fact[] {
    const asUser = (["user", "membership", "grant"] as const)
      .flatMap((kind) => this.#naming(kind, "user", [name]));
    const asGroup = [
      ...this.#naming("domain", "domain", [name]),
      ...this.#naming("type", "type", [name]),
    ];
    const asOperation = this.#aboutOperation(name);
    // A pattern such as ** matches any name. So a name that stands for something
    // else is taken for an object only if some fact names it as one.
    const isOther = [asUser, asGroup, asOperation].some(({ length }) =>
      length > 0
    );
    const isObject = !isOther || this.#isKnownObject(name);
    const objects = isObject ? [...this.#objects.above([name])] : [];
    const own = [
      ...asUser,
      ...this.#naming("grant", "object", objects),
      ...asGroup,
      ...this.assignmentsOf(objects),
    ];

    const domains = this.#domains.above(namesIn(own, "domain"));
    const types = this.#types.above(namesIn(own, "type"));
    const ofDomains = this.#rulesOn("domain", domains);
    const shares = this.#naming("share", "domain", domains);
    const facts = [
      ...own,
      ...outwards(this.#domains, domains, name),
      ...ofDomains,
      ...outwards(this.#types, types, name),
      ...this.#rulesOn("type", types),
      ...outwards(this.#objects, new Set(objects), name),
      ...this.#naming("share", "object", objects),
      ...shares,
      ...this.#contents([...asUser, ...shares], ofDomains),
    ];
    const operations = this.#operations.below(namesIn(facts, "operation"));
    return [
      ...facts,
      ...inwards(this.#operations, operations),
      ...asOperation,
      ...this.#naming(
        "suspension",
        "user",
        namesIn([...facts, ...asOperation], "user"),
      ),
    ];
  }

  /**
   * The innermost of the types that each object has, apart from its folders'.
   * A type by pattern, or one that only denials see, is given as an assignment too.
   */
  assignmentsOf(objects: string[]): Fact[] {
    if (objects.length === 0) return [];
    const typesOfPattern = new Map<string, string[]>();
    for (const { pattern, type } of this.#view.listPatterns()) {
      append(typesOfPattern, pattern, type);
    }
    const patterns = new PatternIndex(typesOfPattern.keys());
    const ownTypesOf = (object: string): string[] => [
      ...this.#view.objectInfo(object, { direct: true }),
      ...patterns.matching(object, true)
        .flatMap((pattern) => typesOfPattern.get(pattern)!),
    ];
    return objects.flatMap((object) => {
      const types = [object, ...this.#objects.deniedWith(object)].flatMap(
        ownTypesOf,
      );
      const outer = this.#types.above(
        types.flatMap((type) => this.#types.parentsOf(type)),
      );
      return sorted(new Set(types)).filter((type) => !outer.has(type))
        .map((type) => assignment(object, type));
    });
  }

  /** For a role or an operation in one: what it includes and is in, and the rules for it. */
  #aboutOperation(name: string): Fact[] {
    if (!this.#operations.has(name)) return [];
    const covering = this.#operations.above([name]);
    return [
      ...outwards(this.#operations, covering, name),
      ...inwards(this.#operations, this.#operations.below([name])),
      ...kindsOf("rule").flatMap((kind) => this.#view.facts(kind))
        .filter(({ names, all }) => all || covering.has(names[0])),
    ];
  }

  /** What is inside the objects that are granted or shared, and where a denial cuts in. */
  #contents(held: Fact[], rules: Fact[]): Fact[] {
    const shared = namesIn(
      held.filter(({ kind }) => kind === "share"),
      "object",
    );
    const nested = namesIn(held, "object").filter((name) =>
      this.#objects.has(name)
    );
    const objects = this.#objects.below([...shared, ...nested]);
    const facts = inwards(this.#objects, objects);
    const denied = namesIn(
      rules.filter(({ kind }) => kind === "denial"),
      "type",
    );
    if (denied.length === 0) return facts;

    // Each denied type is drawn at the outermost of these objects that have it.
    const assigned = this.assignmentsOf([...this.#objects.above(objects)]);
    for (const type of denied) {
      const types = this.#types.below([type]);
      const having = this.#objects.below(
        namesIn(assigned.filter(({ names }) => types.has(names[1])), "object"),
      ).intersection(objects);
      for (const object of having) {
        const parents = this.#objects.parentsOf(object);
        if (parents.some((parent) => having.has(parent))) continue;
        facts.push(assignment(object, type));
      }
    }
    return facts;
  }

  #rulesOn(entity: "domain" | "type", names: Set<string>): Fact[] {
    return [
      ...this.#naming("right", entity, names),
      ...this.#naming("denial", entity, names),
    ];
  }

  #isKnownObject(name: string): boolean {
    return OBJECT_KINDS.some((kind) =>
      this.#naming(kind, "object", [name]).length > 0
    );
  }

  /** The facts of a kind that name one of these users, domains or the like. */
  #naming(kind: FactKind, entity: Entity, names: Iterable<string>): Fact[] {
    return this.#view.facts(kind, { naming: [entity, [...names]] });
  }
}

/** The nestings that lead outwards from the names, and those directly into the centre. */
function outwards(
  nestings: Nestings,
  names: Set<string>,
  centre: string,
): Fact[] {
  return nestings.facts.filter(({ names: [inner, outer] }) =>
    names.has(inner) || outer === centre
  );
}

/** The nestings that lead inwards from the names. */
function inwards(nestings: Nestings, names: Set<string>): Fact[] {
  return nestings.facts.filter(({ names: [, outer] }) => names.has(outer));
}

function assignment(object: string, type: string): Fact {
  return { kind: "assignment", names: [object, type] };
}

/** The users, domains or the like that the facts name, each once. */
function namesIn(facts: Fact[], entity: Entity): string[] {
  const all = facts.flatMap(({ kind, names }) =>
    names.filter((_, at) => KINDS[kind].fields[at] === entity)
  );
  return [...new Set(all)];
}

function withoutRepeats(facts: Fact[]): Fact[] {
  const byKey = new Map(
    facts.map((fact) => [toJson([fact.kind, fact.names]), fact]),
  );
  return [...byKey.values()];
}
