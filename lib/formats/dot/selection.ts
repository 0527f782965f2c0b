/** Chooses the facts that a graph shows. */
import { AuthError } from "../../error.ts";
import { above } from "../../policy/check/nesting.ts";
import { PatternIndex } from "../../policy/check/pattern.ts";
import { hasDotSegment } from "../../policy/check/slashes.ts";
import { type Fact, type FactKind, KINDS } from "../../policy/model/facts.ts";
import type { PolicyView } from "../../policy/view.ts";
import type { Entity } from "../../text/names.ts";
import { show, toJson } from "../../text/strings.ts";
import { DRAWINGS } from "./styles.ts";

/** The structure of the whole policy, without its users and objects. */
export function wholePolicy(view: PolicyView): Fact[] {
  return (Object.keys(DRAWINGS) as FactKind[])
    .filter((kind) => DRAWINGS[kind].inWhole)
    .flatMap((kind) => view.facts(kind));
}

/** The name's own facts, all that it is nested in, and the rules on those. */
export function factsAround(view: PolicyView, name: string): Fact[] {
  const own = ownFacts(view, name);
  if (own.length === 0) {
    throw new AuthError(
      "no_such_name",
      `there is no user, domain, object or type ${show(name)}`,
    );
  }
  return withoutRepeats([
    ...own,
    ...inherited(view, "domain", own, name),
    ...inherited(view, "type", own, name),
    ...naming(view, "suspension", "user", namesIn(own, "user")),
  ]);
}

/** The facts about the name itself, whatever it stands for. */
function ownFacts(view: PolicyView, name: string): Fact[] {
  const asObject = naming(view, "grant", "object", [name]);
  const facts = [
    ...naming(view, "user", "user", [name]),
    ...naming(view, "membership", "user", [name]),
    ...naming(view, "grant", "user", [name]),
    ...asObject,
    ...naming(view, "domain", "domain", [name]),
    ...naming(view, "type", "type", [name]),
  ];
  // A pattern such as ** matches any name. So a user, a domain or a type is
  // taken for an object only if some fact names it as one.
  const isObject = facts.length === 0 || asObject.length > 0 ||
    naming(view, "assignment", "object", [name]).length > 0;
  return isObject ? facts.concat(assignmentsOf(view, name)) : facts;
}

/** The object's innermost types. Those by pattern are given as assignments too. */
function assignmentsOf(view: PolicyView, object: string): Fact[] {
  const types = typesOf(view, object);
  const outer = new Set(
    naming(view, "typeNesting", "type", types)
      .filter(({ names }) => types.includes(names[0]))
      .map(({ names }) => names[1]),
  );
  return types.filter((type) => !outer.has(type))
    .map((type) => ({ kind: "assignment", names: [object, type] }));
}

/** Includes the types that a name with a `.` or `..` segment has only for denials. */
function typesOf(view: PolicyView, object: string): string[] {
  const patterns = hasDotSegment(object) ? view.listPatterns() : [];
  const matching = new PatternIndex(patterns.map(({ pattern }) => pattern))
    .matching(object, true);
  return view.objectInfo(object).concat(
    patterns.filter(({ pattern }) => matching.includes(pattern))
      .map(({ type }) => type),
  );
}

/**
 * The nestings that lead outwards from the facts' domains or types, and the
 * rules on all that they reach. Also what is nested directly in the centre.
 */
function inherited(
  view: PolicyView,
  entity: "domain" | "type",
  facts: Fact[],
  centre: string,
): Fact[] {
  const nestings = view.facts(`${entity}Nesting`);
  const parents = Map.groupBy(nestings, ({ names }) => names[0]);
  const reach = above(
    { get: (inner) => parents.get(inner)?.map(({ names }) => names[1]) },
    namesIn(facts, entity),
  );
  return [
    ...nestings.filter(({ names: [inner, outer] }) =>
      reach.has(inner) || outer === centre
    ),
    ...naming(view, "right", entity, [...reach.keys()]),
    ...naming(view, "denial", entity, [...reach.keys()]),
  ];
}

/** The facts of a kind that name one of these users, domains or the like. */
function naming(
  view: PolicyView,
  kind: FactKind,
  entity: Entity,
  names: string[],
): Fact[] {
  return view.facts(kind, { naming: [entity, names] });
}

/** The users, domains or the like that the facts name. */
function namesIn(facts: Fact[], entity: Entity): string[] {
  return facts.flatMap(({ kind, names }) =>
    names.filter((_, at) => KINDS[kind].fields[at] === entity)
  );
}

function withoutRepeats(facts: Fact[]): Fact[] {
  const byKey = new Map(
    facts.map((fact) => [toJson([fact.kind, fact.names]), fact]),
  );
  return [...byKey.values()];
}
