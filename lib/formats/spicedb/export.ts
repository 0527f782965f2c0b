/** `Export spicedb`: the policy as a schema and relationships. */
import { AuthError } from "../../error.ts";
import {
  type Fact,
  type FactKind,
  isRule,
  KINDS,
} from "../../policy/model/facts.ts";
import type { PolicyView } from "../../policy/view.ts";
import { sorted } from "../../text/strings.ts";
import { formatTime } from "../../text/time.ts";
import { ALL_SUFFIX, type Operations, schemaFor } from "./schema.ts";
import { ID, OPERATION, quote, Speller } from "./spelling.ts";

/** Writes a fact's relationship. Its names are spelled, an operation as its suffix. */
type Relationship = (names: string[]) => string;

/** What becomes of each kind of fact. Relationships are written in this order. */
// deno-fmt-ignore
const TREATMENTS: Record<FactKind, Relationship | { without: string }> = {
  user:          { without: "SpiceDB knows a name only by its relationships" },
  domain:        { without: "SpiceDB knows a name only by its relationships" },
  type:          { without: "SpiceDB knows a name only by its relationships" },
  pattern:       { without: "the export is refused" },
  operationNesting: { without: "the export is refused" },
  objectNesting: { without: "the export is refused" },
  share:         { without: "the export is refused" },
  suspension:    { without: "the user's own facts are left out" },
  membership:    ([user, domain]) => `domain:${domain}#member@user:${user}`,
  domainNesting: ([inner, outer]) => `domain:${outer}#member@domain:${inner}#member`,
  assignment:    ([object, type]) => `object:${object}#type@type:${type}`,
  typeNesting:   ([inner, outer]) => `type:${inner}#parent@type:${outer}`,
  right:         ([op, domain, type]) => `type:${type}#has${op}@domain:${domain}#member`,
  denial:        ([op, domain, type]) => `type:${type}#not${op}@domain:${domain}#member`,
  grant:         ([op, user, object]) => `object:${object}#got${op}@user:${user}`,
};

/** The lines of the YAML that `zed import` takes. */
export function toSpiceDb(view: PolicyView): string[] {
  if (view.listPatterns().length > 0) {
    throw new AuthError(
      "patterns_exist",
      "SpiceDB has no patterns; replace those of ListPatterns with SetType first",
    );
  }
  for (const kind of ["operationNesting", "objectNesting", "share"] as const) {
    if (view.facts(kind).length === 0) continue;
    throw new AuthError("invalid_input", `this export cannot hold a ${kind}`);
  }
  const all = (Object.keys(TREATMENTS) as FactKind[])
    .filter((kind) => typeof TREATMENTS[kind] === "function")
    .flatMap((kind) => view.facts(kind));
  // SpiceDB allows nothing to a user who is in no relationship.
  const suspended = new Set(
    view.facts("suspension").map(({ names }) => names[0]),
  );
  const carried = all.filter(({ kind, names }) =>
    !suspended.has(names[KINDS[kind].fields.indexOf("user")])
  );

  const opSpeller = new Speller(OPERATION);
  const idSpeller = new Speller(ID);
  const uses = (kind: FactKind): boolean =>
    all.some((fact) => fact.kind === kind);
  const schema = schemaFor(operationsIn(all, opSpeller), {
    denials: uses("denial"),
    grants: uses("grant"),
    ends: carried.some(({ until }) => until !== undefined),
  });
  const relationships = carried.map((fact) =>
    relationshipOf(fact, opSpeller, idSpeller)
  );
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

/** The operations that the rules name. A rule for all operations covers each. */
function operationsIn(facts: Fact[], speller: Speller): Operations {
  const rules = facts.filter(({ kind }) => isRule(kind));
  const named = new Set(
    rules.filter(({ all }) => !all).map(({ names }) => names[0]),
  );
  const forAll = rules.some(({ all }) => all) ? [ALL_SUFFIX] : [];
  const operations: Operations = new Map();
  if (forAll.length > 0) operations.set(ALL_SUFFIX, forAll);
  for (const operation of sorted(named)) {
    const suffix = suffixOf(operation, speller);
    operations.set(suffix, [suffix, ...forAll]);
  }
  return operations;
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
