/** `Export dot`: the policy as a graph, in the language of Graphviz. */
import { isOddPath } from "../../policy/check/slashes.ts";
import { type Fact, isRule } from "../../policy/model/facts.ts";
import type { PolicyView } from "../../policy/view.ts";
import { figure, show, sorted } from "../../text/strings.ts";
import { formatTime } from "../../text/time.ts";
import { type Edge, Graph, type Node } from "./graph.ts";
import { factsAround, wholePolicy } from "./selection.ts";
import { DRAWINGS, FOLDER, NODES, ROLES, SUSPENDED } from "./styles.ts";

/** How many operations an edge names. Its tooltip has them all. */
const MOST_OPERATIONS = 4;
/** How many of a folder's objects one box names. Its tooltip has them all. */
const MOST_CONTENTS = 6;
/** Past this many nodes, those with just the same edges share one box. */
const MOST_NODES = 30;

const ESCAPES: Record<string, string> = {
  "\\": "\\\\",
  '"': '\\"',
  "&": "&amp;",
  "\n": "\\n",
};

/** The lines of the graph; with `around`, of what bears on that name. */
export function toDot(view: PolicyView, around?: string): string[] {
  const facts = around === undefined
    ? wholePolicy(view)
    : factsAround(view, around);
  const graph = new Graph();
  for (const fact of facts) graph.add(fact, labelOf(view, fact));
  const isLarge = graph.nodes.length > MOST_NODES;
  if (isLarge) graph.mergeAlike(around);
  return [
    "digraph policy {",
    "  graph [rankdir=LR, nodesep=0.25, ranksep=0.6];",
    '  node [shape=box, style=filled, fontname="Helvetica", fontsize=12];',
    '  edge [fontname="Helvetica", fontsize=11];',
    ...nodeLines(graph.nodes, around),
    ...graph.edges.map((edge) => edgeLine(edge, isLarge)),
    "}",
  ];
}

/** What the fact's edge says, as in "not read" or "edit until …". */
function labelOf(view: PolicyView, { kind, names, all, until }: Fact): string {
  const words = [];
  if (kind === "denial") words.push("not");
  if (isRule(kind)) words.push(all ? "(all operations)" : show(names[0]));
  if (until) words.push(`until ${formatTime(until)}`);
  if (kind === "assignment" && isForDenialsOnly(view, names)) {
    words.push("for denials only");
  }
  return words.join(" ");
}

/** Only a name with a dot segment or repeated slashes can have such a type. */
function isForDenialsOnly(view: PolicyView, [object, type]: string[]): boolean {
  return isOddPath(object) && !view.objectInfo(object).includes(type);
}

/** No edge joins an operation to anything else, so the roles get a frame of their own. */
function nodeLines(nodes: Node[], around: string | undefined): string[] {
  const { roles = [], others = [] } = Object.groupBy(
    nodes,
    ({ entity }) => entity === "operation" ? "roles" : "others",
  );
  const lines = others.map((node) => nodeLine(node, around));
  if (roles.length === 0) return lines;
  return [
    ...lines,
    "  subgraph cluster_roles {",
    `    graph [${ROLES}];`,
    ...roles.map((node) => `  ${nodeLine(node, around)}`),
    "  }",
  ];
}

function nodeLine(node: Node, around: string | undefined): string {
  const all = sorted(node.names).map(show);
  if (node.isSuspended) all.push("(suspended)");
  const shown = node.isInFolder ? shortened(all, MOST_CONTENTS) : all;
  const attributes = [`label=${quote(shown)}`];
  if (shown !== all) attributes.push(`tooltip=${quote(all)}`);
  attributes.push(styleOf(node));
  if (node.names[0] === around) attributes.push("penwidth=3");
  return `  ${node.id} [${attributes.join(", ")}];`;
}

function styleOf({ entity, isSuspended, isFolder }: Node): string {
  if (isSuspended) return SUSPENDED;
  return isFolder ? FOLDER : NODES[entity]!;
}

function edgeLine({ kind, from, to, labels }: Edge, isLarge: boolean): string {
  const all = sorted(labels);
  const shown = shortened(all, MOST_OPERATIONS);
  // Among many edges, Graphviz puts only a one-line label beside its own edge.
  const attributes = [`label=${quote(isLarge ? [shown.join(", ")] : shown)}`];
  if (shown !== all) attributes.push(`tooltip=${quote(all)}`);
  attributes.push(DRAWINGS[kind].edge!);
  return `  ${from.id} -> ${to.id} [${attributes.join(", ")}];`;
}

/** The lines themselves if they are few enough, or else the first and a count. */
function shortened(lines: string[], most: number): string[] {
  if (lines.length <= most) return lines;
  const kept = lines.slice(0, most - 1);
  return [...kept, `and ${figure(lines.length - kept.length)} more`];
}

/** Lines as one string, in which Graphviz sees no escape and no HTML entity. */
function quote(lines: string[]): string {
  // Graphviz reads at most 16 KB between two quotes, so a long text is split.
  const pieces = lines.join("\n").match(/[^]{1,2000}/gu) ?? [""];
  return pieces.map((piece) =>
    `"${piece.replace(/[\\"&\n]/g, (char) => ESCAPES[char])}"`
  ).join(" + ");
}
