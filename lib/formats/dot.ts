/** `Export dot`: domains, types and the rules between them, for Graphviz. */
import { AuthError } from "../error.ts";
import {
  type Fact,
  type FactKind,
  isRule,
  KINDS,
} from "../policy/model/facts.ts";
import { above } from "../policy/check/nesting.ts";
import { hasDotSegment, PatternIndex } from "../policy/check/pattern.ts";
import type { PolicyView } from "../policy/view.ts";
import type { Entity } from "../text/names.ts";
import { figure, show, sorted, toJson } from "../text/strings.ts";
import { formatTime } from "../text/time.ts";

const NODES: Partial<Record<Entity, string>> = {
  user: 'shape=ellipse, fillcolor="#ffffff"',
  domain: 'style="filled,rounded", fillcolor="#dbeafe", color="#1d4ed8"',
  type: 'fillcolor="#fef3c7", color="#b45309"',
  object: 'shape=note, fillcolor="#ffffff"',
};

const NESTING = 'style=dashed, color="#6b7280", fontcolor="#6b7280"';
const INWARD = `${NESTING}, dir=back, arrowtail=empty`;
const RIGHT = 'color="#15803d", fontcolor="#15803d"';

/** Edges run from users towards objects, so a type's arrows are drawn backwards. */
const EDGES: Partial<Record<FactKind, string>> = {
  membership: `${NESTING}, arrowhead=empty`,
  domainNesting: `${NESTING}, arrowhead=empty`,
  right: RIGHT,
  grant: RIGHT,
  denial: 'color="#dc2626", fontcolor="#dc2626", penwidth=2.5, arrowhead=tee',
  typeNesting: INWARD,
  assignment: INWARD,
};

/** How many operations an edge names. Its tooltip has them all. */
const MOST_OPERATIONS = 4;
/** Past this many nodes, those with just the same edges share one box. */
const MOST_NODES = 30;

type Node = [entity: Entity, name: string];

interface Edge {
  kind: FactKind;
  from: string;
  to: string;
  labels: string[];
}

/** The lines of the graph; with `around`, of what bears on that name. */
export function toDot(view: PolicyView, around?: string): string[] {
  const facts = around === undefined
    ? ([
      "domain",
      "type",
      "domainNesting",
      "typeNesting",
      "right",
      "denial",
    ] as const)
      .flatMap((kind) => view.facts(kind))
    : factsAround(view, around);
  const nodes = new Map<string, { entity: Entity; names: string[] }>();
  const ids = new Map<string, string>();
  const idOf = ([entity, name]: Node): string =>
    ids.getOrInsertComputed(`${entity} ${name}`, () => {
      nodes.set(`n${ids.size}`, { entity, names: [name] });
      return `n${ids.size}`;
    });
  const edges = new Map<string, Edge>();
  for (const { kind, names, all, until } of facts) {
    const ends = KINDS[kind].fields.map((field, at): Node => [field, names[at]])
      .slice(+isRule(kind)).map(idOf);
    if (ends.length < 2) continue;
    const [from, to] = EDGES[kind] === INWARD ? ends.reverse() : ends;
    const label = [
      kind === "denial" && "not",
      isRule(kind) && (all ? "(all operations)" : show(names[0])),
      until && `until ${formatTime(until)}`,
      kind === "assignment" && !view.objectInfo(names[0]).includes(names[1]) &&
      "for denials only",
    ].filter(Boolean).join(" ");
    edges.getOrInsert(`${kind} ${from} ${to}`, { kind, from, to, labels: [] })
      .labels.push(label);
  }
  const isLarge = nodes.size > MOST_NODES;
  if (isLarge) mergeAlike(nodes, [...edges.values()], around);
  return [
    "digraph policy {",
    "  graph [rankdir=LR, nodesep=0.25, ranksep=0.6];",
    '  node [shape=box, style=filled, fontname="Helvetica", fontsize=12];',
    '  edge [fontname="Helvetica", fontsize=11];',
    ...nodes.entries().map(([id, { entity, names }]) => {
      const bold = names[0] === around ? ", penwidth=3" : "";
      return `  ${id} [label=${quote(sorted(names).map(show))}, ${
        NODES[entity]
      }${bold}];`;
    }),
    ...edges.values().filter(({ from, to }) => nodes.has(from) && nodes.has(to))
      .map(({ kind, from, to, labels }) => {
        const all = sorted(labels);
        const shown = all.length > MOST_OPERATIONS
          ? [
            ...all.slice(0, MOST_OPERATIONS - 1),
            `and ${figure(all.length - MOST_OPERATIONS + 1)} more`,
          ]
          : all;
        const tooltip = shown === all ? "" : `, tooltip=${quote(all)}`;
        // Among many edges, only a label of one line stays by its own.
        const label = quote(isLarge ? [shown.join(", ")] : shown);
        return `  ${from} -> ${to} [label=${label}${tooltip}, ${EDGES[kind]}];`;
      }),
    "}",
  ];
}

/** The name's own facts, all that it is nested in, and the rules on those. */
function factsAround(view: PolicyView, name: string): Fact[] {
  const of = (kind: FactKind, entity: Entity, names: string[]): Fact[] =>
    view.facts(kind, { naming: [entity, names] });
  const facts = [
    ...of("user", "user", [name]),
    ...of("membership", "user", [name]),
    ...of("grant", "user", [name]),
    ...of("grant", "object", [name]),
    ...of("domain", "domain", [name]),
    ...of("type", "type", [name]),
  ];
  // A wide pattern makes an object of any name, so that reading comes last.
  const types = facts.length === 0 || of("assignment", "object", [name])[0] ||
      facts.at(-1)!.kind === "grant"
    ? typesOf(view, name)
    : [];
  const inherited = new Set(
    of("typeNesting", "type", types).filter(({ names }) =>
      types.includes(names[0])
    ).map(({ names }) => names[1]),
  );
  for (const type of types) {
    if (!inherited.has(type)) {
      facts.push({ kind: "assignment", names: [name, type] });
    }
  }
  if (facts.length === 0) {
    throw new AuthError(
      "no_such_name",
      `there is no user, domain, object or type ${show(name)}`,
    );
  }

  return facts.concat((["domain", "type"] as const).flatMap((entity) => {
    const nestings = view.facts(`${entity}Nesting`);
    const parents = Map.groupBy(nestings, ({ names }) => names[0]);
    const reach = above(
      { get: (inner) => parents.get(inner)?.map(({ names }) => names[1]) },
      facts.flatMap(({ kind, names }) =>
        names.filter((_, at) => KINDS[kind].fields[at] === entity)
      ),
    );
    return [
      ...nestings.filter(({ names }) =>
        reach.has(names[0]) || names[1] === name
      ),
      ...of("right", entity, [...reach.keys()]),
      ...of("denial", entity, [...reach.keys()]),
    ];
  })).filter(isFirst());
}

/** With those that only a denial gives to a name with a `.` or `..` segment. */
function typesOf(view: PolicyView, object: string): string[] {
  const patterns = hasDotSegment(object) ? view.listPatterns() : [];
  const matching = new PatternIndex(patterns.map(({ pattern }) => pattern))
    .matching(object, true);
  return view.objectInfo(object).concat(
    patterns.filter(({ pattern }) => matching.includes(pattern))
      .map(({ type }) => type),
  );
}

/** A filter that passes each fact once. */
function isFirst(): (fact: Fact) => boolean {
  const seen = new Set<string>();
  return ({ kind, names }) => seen.size < seen.add(toJson([kind, names])).size;
}

/** Keeps one of the nodes that have just the same edges, under all their names. */
function mergeAlike(
  nodes: Map<string, { entity: Entity; names: string[] }>,
  edges: Edge[],
  around?: string,
): void {
  const ends = new Map<string, string[]>();
  for (const { kind, from, to, labels } of edges) {
    ends.getOrInsert(from, []).push(toJson([kind, "to", to, sorted(labels)]));
    ends.getOrInsert(to, []).push(toJson([kind, "from", from, sorted(labels)]));
  }
  const alike = new Map<string, string[]>();
  for (const [id, { entity, names }] of nodes) {
    if (names[0] === around) continue;
    const shared = alike.getOrInsert(
      `${entity} ${ends.get(id)?.sort()}`,
      names,
    );
    if (shared !== names && nodes.delete(id)) shared.push(names[0]);
  }
}

/** Lines as one string, in which Graphviz sees no escape and no entity. */
function quote(lines: string[]): string {
  const escapes: Record<string, string> = {
    "\\": "\\\\",
    '"': '\\"',
    "&": "&amp;",
    "\n": "\\n",
  };
  // It reads at most 16 KB between two quotes.
  const pieces = lines.join("\n").match(/[^]{1,2000}/gu) ?? [""];
  return pieces.map((piece) =>
    `"${piece.replace(/[\\"&\n]/g, (char) => escapes[char])}"`
  ).join(" + ");
}
