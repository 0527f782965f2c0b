/** `Export spicedb`: the policy as a schema and relationships. */
import { AuthError } from "../../error.ts";
import {
  type Fact,
  type FactKind,
  isRule,
  KINDS,
} from "../../policy/model/facts.ts";
import type { PolicyView } from "../../policy/view.ts";
import { figure, sorted } from "../../text/strings.ts";
import { formatTime } from "../../text/time.ts";
import { Nestings } from "../nestings.ts";
import { ALL_SUFFIX, type Operations, schemaFor } from "./schema.ts";
import { ID, OPERATION, quote, Speller } from "./spelling.ts";

/** Writes a fact's relationship. Its names are spelled, an operation as its suffix. */
type Relationship = (names: string[]) => string;

/** What becomes of each kind of fact. Relationships are written in this order. */
// deno-fmt-ignore
const TREATMENTS: Record<FactKind, Relationship | { without: string }> = {
  user:             { without: "SpiceDB knows a name only by its relationships" },
  domain:           { without: "SpiceDB knows a name only by its relationships" },
  type:             { without: "SpiceDB knows a name only by its relationships" },
  pattern:          { without: "the export is refused" },
  suspension:       { without: "the user's own facts are left out" },
  operationNesting: { without: "it is part of the schema" },
  membership:       ([user, domain]) => `domain:${domain}#member@user:${user}`,
  domainNesting:    ([inner, outer]) => `domain:${outer}#member@domain:${inner}#member`,
  assignment:       ([object, type]) => `object:${object}#type@type:${type}`,
  typeNesting:      ([inner, outer]) => `type:${inner}#parent@type:${outer}`,
  objectNesting:    ([inner, outer]) => `object:${inner}#parent@object:${outer}`,
  right:            ([op, domain, type]) => `type:${type}#has${op}@domain:${domain}#member`,
  denial:           ([op, domain, type]) => `type:${type}#not${op}@domain:${domain}#member`,
  grant:            ([op, user, object]) => `object:${object}#got${op}@user:${user}`,
  share:            ([op, domain, object]) => `object:${object}#got${op}@domain:${domain}#member`,
};

/**
 * Each permission lists every role that its operation is in, so a long chain of
 * roles makes a huge schema. This many pairs are past SpiceDB's limit of 4 MiB.
 */
const MOST_ROLE_PAIRS = 500_000;

/** The lines of the YAML that `zed import` takes. */
export function toSpiceDb(view: PolicyView): string[] {
  if (view.listPatterns().length > 0) {
    throw new AuthError(
      "patterns_exist",
      "SpiceDB has no patterns; replace those of ListPatterns with SetType first",
    );
  }
  const all = (Object.keys(TREATMENTS) as FactKind[])
    .filter((kind) => typeof TREATMENTS[kind] === "function")
    .flatMap((kind) => view.facts(kind));
  // SpiceDB allows nothing to a user who is in no relationship.
  const suspended = new Set(
    view.facts("suspension").map(({ names }) => names[0]),
  );
  const carried = all.filter(({ kind, names }) => {
    const userAt = KINDS[kind].fields.indexOf("user");
    return userAt === -1 || !suspended.has(names[userAt]);
  });

  const opSpeller = new Speller(OPERATION);
  const idSpeller = new Speller(ID);
  const uses = (kind: FactKind): boolean =>
    all.some((fact) => fact.kind === kind);
  const merged = mergedTypes(view);
  const schema = schemaFor(operationsIn(view, all, opSpeller), {
    denials: uses("denial"),
    grants: uses("grant"),
    shares: uses("share"),
    folders: uses("objectNesting"),
    mergedNames: merged.length > 0,
    ends: carried.some(({ until }) => until !== undefined),
  });
  const relationships = carried.map((fact) =>
    relationshipOf(fact, opSpeller, idSpeller)
  );
  for (const names of merged) {
    const [object, type] = names.map((name) => idSpeller.spell(name));
    relationships.push(`object:${object}#merged_type@type:${type}`);
  }
  return [
    ...[...suspended].map((user) =>
      `# user ${quote(user)} is suspended, and left out`
    ),
    ...opSpeller.legend,
    ...idSpeller.legend,
    "schema: |-",
    ...schema.map(indent),
    relationships.length > 0 ? "relationships: |-" : 'relationships: ""',
    ...relationships.map(indent),
  ];
}

/**
 * The operations that rules or roles name. Each is covered by its own rules, those
 * of the roles that it is in, and those for all operations.
 */
function operationsIn(
  view: PolicyView,
  facts: Fact[],
  speller: Speller,
): Operations {
  const rules = facts.filter(({ kind }) => isRule(kind));
  const roles = new Nestings(view, "operationNesting");
  const named = new Set([
    ...rules.filter(({ all }) => !all).map(({ names }) => names[0]),
    ...roles.facts.flatMap(({ names }) => names),
  ]);
  const forAll = rules.some(({ all }) => all) ? [ALL_SUFFIX] : [];
  const operations: Operations = new Map();
  if (forAll.length > 0) operations.set(ALL_SUFFIX, forAll);
  let pairs = 0;
  for (const operation of sorted(named)) {
    const covering = [...roles.above([operation])]
      .map((name) => suffixOf(name, speller));
    operations.set(covering[0], [...covering, ...forAll]);
    pairs += covering.length - 1;
    if (pairs > MOST_ROLE_PAIRS) throw tooManyRoles();
  }
  return operations;
}

function tooManyRoles(): AuthError {
  return new AuthError(
    "invalid_argument",
    `the roles include over ${figure(MOST_ROLE_PAIRS)} operations in all, ` +
      "which no SpiceDB schema can hold; nest them less deeply",
  );
}

/**
 * The denied types that a name with repeated slashes has through its merged form.
 * A link to that object would be shorter, but could close a cycle with `parent`.
 */
function mergedTypes(view: PolicyView): [object: string, type: string][] {
  const denials = view.listDenials();
  if (denials.length === 0) return [];
  const objects = view.listObjects().filter((name) => name.includes("//"));
  if (objects.length === 0) return [];
  const denied = new Nestings(view, "typeNesting")
    .below(denials.map(({ type }) => type));
  const folders = new Nestings(view, "objectNesting");
  return objects.flatMap((object) => {
    const types = folders.deniedWith(object)
      .flatMap((other) => view.objectInfo(other, { direct: true }))
      .filter((type) => denied.has(type));
    return sorted(new Set(types)).map((
      type,
    ): [string, string] => [object, type]);
  });
}

function relationshipOf(
  { kind, names, all, until }: Fact,
  opSpeller: Speller,
  idSpeller: Speller,
): string {
  const spelled = names.map((name, at) => {
    if (KINDS[kind].fields[at] !== "operation") return idSpeller.spell(name);
    return all ? ALL_SUFFIX : suffixOf(name, opSpeller);
  });
  const relationship = (TREATMENTS[kind] as Relationship)(spelled);
  if (!until) return relationship;
  return `${relationship}[expiration:${formatTime(until)}]`;
}

function suffixOf(operation: string, speller: Speller): string {
  return `_${speller.spell(operation)}`;
}

function indent(line: string): string {
  return line === "" ? line : `  ${line}`;
}
