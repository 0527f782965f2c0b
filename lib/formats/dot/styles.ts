/** How the graph treats each kind of fact, and what its parts look like. */
import type { FactKind } from "../../policy/model/facts.ts";
import type { Entity } from "../../text/names.ts";

/** How one kind of fact is drawn. */
interface Drawing {
  /** Whether the graph of the whole policy has all such facts. */
  inWhole: boolean;
  /** The attributes of its edge. A fact without them only adds its names as nodes. */
  edge?: string;
}

const NESTING = 'style=dashed, color="#6b7280", fontcolor="#6b7280"';
const OUTWARD = `${NESTING}, arrowhead=empty`;
const ALLOWS = 'color="#15803d", fontcolor="#15803d"';
const DENIES =
  'color="#dc2626", fontcolor="#dc2626", penwidth=2.5, arrowhead=tee';

/**
 * The layout runs from users towards objects. So on the objects' side an edge
 * starts at the outer name, and has its arrow at that end.
 */
export const INWARD = `${NESTING}, dir=back, arrowtail=empty`;

/** Every kind of fact. The whole graph takes them in this order. */
export const DRAWINGS: Record<FactKind, Drawing> = {
  user: { inWhole: false },
  domain: { inWhole: true },
  type: { inWhole: true },
  membership: { inWhole: false, edge: OUTWARD },
  domainNesting: { inWhole: true, edge: OUTWARD },
  assignment: { inWhole: false, edge: INWARD },
  // Never drawn itself: an object that it matches is drawn with its type.
  pattern: { inWhole: false },
  typeNesting: { inWhole: true, edge: INWARD },
  right: { inWhole: true, edge: ALLOWS },
  denial: { inWhole: true, edge: DENIES },
  grant: { inWhole: false, edge: ALLOWS },
  share: { inWhole: true, edge: ALLOWS },
  objectNesting: { inWhole: true, edge: INWARD },
  operationNesting: { inWhole: true, edge: INWARD },
  // It changes the look of the user's node.
  suspension: { inWhole: false },
};

/** The attributes of a node, by what it stands for. */
export const NODES: Partial<Record<Entity, string>> = {
  user: 'shape=ellipse, fillcolor="#ffffff"',
  domain: 'style="filled,rounded", fillcolor="#dbeafe", color="#1d4ed8"',
  type: 'fillcolor="#fef3c7", color="#b45309"',
  object: 'shape=note, fillcolor="#ffffff"',
  operation: 'style="filled,rounded", fillcolor="#dcfce7", color="#15803d"',
};

/** The attributes of an object that is drawn with others inside it. */
export const FOLDER = 'shape=folder, fillcolor="#f3f4f6"';

/** The attributes of the frame around the roles and their operations. */
export const ROLES =
  'label="Roles", labeljust=l, fontname="Helvetica", fontsize=12, color="#d1d5db"';

/** The attributes of a suspended user's node. */
export const SUSPENDED =
  'shape=ellipse, fillcolor="#fee2e2", color="#dc2626", fontcolor="#b91c1c"';
