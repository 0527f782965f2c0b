/** Finds facts that change no answer because something is missing. */
import { figure, toJson } from "../../../text/strings.ts";
import { isAllowed } from "../../check/decision.ts";
import { above, below } from "../../check/nesting.ts";
import { canMatch } from "../../check/pattern.ts";
import type { Fact, KindOf } from "../../model/facts.ts";
import { KINDS, kindsOf } from "../../model/facts.ts";
import { factsIn, factsNaming, inOrder } from "../../model/find.ts";
import { ALL, isEmpty, type Rules, type Table } from "../../model/table.ts";
import { operationsIn } from "../known.ts";
import { isLikeOption } from "./names.ts";
import { type Finding, stated, type Survey } from "./survey.ts";

/** Patterns that give no access. One that only denials use is sound. */
export function* deadPatterns({ tables }: Survey): Generator<Finding> {
  const dead = [...tables.patterns].filter(([name]) => !canMatch(name));
  if (dead.length === 0) return;
  const typesIn = (rules: Fact[]) =>
    new Set(rules.map(({ names }) => names[2]!));
  const allowed = typesIn(factsIn("right", tables.access));
  const denied = typesIn(factsIn("denial", tables.denials));
  for (const [name, own] of dead) {
    const types = above(tables.types, own);
    if (allowed.isDisjointFrom(types) && !denied.isDisjointFrom(types)) {
      continue;
    }
    const advice =
      "it gives no access, since no wildcard matches a name with a . or .. segment";
    yield { kind: "dead-pattern", name, advice };
  }
}

/** Rules on an empty domain or type: one finding for each, however many it has. */
export function* unusedRules(
  { tables, names, filled }: Survey,
): Generator<Finding> {
  for (const entity of ["domain", "type"] as const) {
    const empty = new Set(names[entity]).difference(filled[entity]);
    const lack = entity === "domain" ? "users" : "objects or patterns";
    for (const kind of kindsOf("rule")) {
      const place = KINDS[kind].fields.indexOf(entity);
      const rules = inOrder(factsNaming(tables, kind, entity, empty));
      for (const [name, own] of Map.groupBy(rules, (r) => r.names[place]!)) {
        const advice = `the ${entity} has no ${lack}; add some, or undo ${
          firstOf(own)
        }`;
        yield { kind: `unused-${kind}`, name, advice };
      }
    }
  }
}

/** Denials of an operation that nothing allows, as after a typing mistake. */
export function* pointlessDenials(survey: Survey): Generator<Finding> {
  const { tables, filled } = survey;
  if (isEmpty(tables.denials)) return;
  const allowing = kindsOf("rule").filter(isAllowed);
  const named = allowing.map((kind) => rulesOf(survey, kind))
    .flatMap((rules) => [...operationsIn(rules)]);
  // A denial of a role matters if anything in the role is allowed.
  const meaningful = above(tables.operations, below(tables.operations, named));
  const doubtful = factsIn("denial", tables.denials).filter(
    ({ names, all }) => {
      const [operation, domain, type] = names as [string, string, string];
      const hasOtherFinding = isLikeOption(operation) ||
        operation.includes("*") ||
        !filled.domain.has(domain) || !filled.type.has(type);
      return !all && !meaningful.has(operation) && !hasOtherFinding;
    },
  );
  if (doubtful.length === 0) return;
  const forAll = allowing.flatMap((kind) =>
    factsNaming(tables, kind, "operation", new Set([ALL]))
  );
  const pointless = doubtful.filter((denial) =>
    !cutsInto(survey, denial, forAll)
  );
  for (
    const [name, own] of Map.groupBy(inOrder(pointless), (d) => d.names[0]!)
  ) {
    const advice = `nothing allows ${toJson(name)}; check its spelling in ` +
      firstOf(own);
    yield { kind: "unused-denial", name, advice };
  }
}

/** Whether the denial has a user and an object in common with one of the rules. */
function cutsInto(survey: Survey, { names }: Fact, rules: Fact[]): boolean {
  if (rules.length === 0) return false;
  const { resolver, tables } = survey;
  const users = survey.usersIn(names[1]!);
  const objects = [...below(tables.parents, survey.objectsWith(names[2]!))];
  const reached: Record<string, ReadonlySetLike<string>> = {
    user: new Set(users),
    domain: new Set(users.flatMap((user) => resolver.domainsOf(user))),
    object: above(tables.parents, objects),
    type: new Set(objects.flatMap((object) => [...resolver.typesOf(object)])),
  };
  return rules.some(({ kind, names }) => {
    const [, holder, target] = KINDS[kind].fields;
    return reached[holder!]!.has(names[1]!) && reached[target!]!.has(names[2]!);
  });
}

/** Domains with users, to which no rule applies. */
export function* idleDomains({ tables, filled }: Survey): Generator<Finding> {
  const ruled = [...tables.access, ...tables.denials]
    .filter(([, row]) => !isEmpty(row))
    .map(([domain]) => domain);
  const shared = factsIn("share", tables.shares).map(({ names }) => names[1]!);
  const useful = below(tables.domains, ruled.concat(shared));
  for (const name of filled.domain.keys()) {
    if (useful.has(name)) continue;
    const advice =
      "the domain has users, but no rights or denials; check its spelling";
    yield { kind: "idle-domain", name, advice };
  }
}

function rulesOf({ tables }: Survey, kind: KindOf<"rule">): Table<Rules> {
  return tables[KINDS[kind].table] as Table<Rules>;
}

function firstOf([first, ...more]: Fact[]): string {
  if (more.length === 0) return stated(first!);
  return `${stated(first!)} and ${figure(more.length)} more`;
}
