/** The nodes and edges that some facts come to. */
import { append, getOrInsert } from "../../collections/maps.ts";
import {
  type Fact,
  type FactKind,
  isRule,
  KINDS,
} from "../../policy/model/facts.ts";
import type { Entity } from "../../text/names.ts";
import { sorted, toJson } from "../../text/strings.ts";
import { DRAWINGS, INWARD } from "./styles.ts";

/** One name, or several that have just the same edges. */
export interface Node {
  id: string;
  entity: Entity;
  names: string[];
  isSuspended: boolean;
  /** Some object is drawn inside it. */
  isFolder: boolean;
  /** It is drawn inside some object. */
  isInFolder: boolean;
}

/** All facts of one kind between two nodes, with a label for each. */
export interface Edge {
  kind: FactKind;
  from: Node;
  to: Node;
  labels: string[];
}

/** Nodes and edges, each in the order in which a fact first needed it. */
export class Graph {
  readonly #nodes = new Map<string, Node>();
  readonly #edges = new Map<string, Edge>();

  get nodes(): Node[] {
    return [...this.#nodes.values()];
  }

  get edges(): Edge[] {
    return [...this.#edges.values()];
  }

  /** Adds the fact's names, and its edge if its kind has one. */
  add({ kind, names }: Fact, label: string): void {
    // A rule's operation is part of the label, and gets no node.
    const first = isRule(kind) ? 1 : 0;
    const nodes = KINDS[kind].fields.slice(first)
      .map((entity, at) => this.#nodeFor(entity, names[first + at]));
    if (kind === "suspension") nodes[0].isSuspended = true;
    if (kind === "objectNesting") {
      nodes[0].isInFolder = true;
      nodes[1].isFolder = true;
    }
    const { edge } = DRAWINGS[kind];
    if (!edge) return;
    const [from, to] = edge === INWARD ? nodes.reverse() : nodes;
    const key = `${kind} ${from.id} ${to.id}`;
    getOrInsert(this.#edges, key, () => ({ kind, from, to, labels: [] }))
      .labels.push(label);
  }

  /** Of nodes with just the same edges, keeps the first under all their names. */
  mergeAlike(except: string | undefined): void {
    const edgesOf = new Map<Node, string[]>();
    for (const { kind, from, to, labels } of this.#edges.values()) {
      append(edgesOf, from, toJson([kind, "to", to.id, sorted(labels)]));
      append(edgesOf, to, toJson([kind, "from", from.id, sorted(labels)]));
    }
    const firstWith = new Map<string, Node>();
    const merged = new Set<Node>();
    for (const [key, node] of this.#nodes) {
      if (node.names[0] === except) continue;
      const edges = edgesOf.get(node)?.sort();
      const likeness = `${node.entity} ${node.isSuspended} ${edges}`;
      const first = getOrInsert(firstWith, likeness, () => node);
      if (first === node) continue;
      first.names.push(node.names[0]);
      merged.add(node);
      this.#nodes.delete(key);
    }
    for (const [key, { from, to }] of this.#edges) {
      if (merged.has(from) || merged.has(to)) this.#edges.delete(key);
    }
  }

  #nodeFor(entity: Entity, name: string): Node {
    return getOrInsert(this.#nodes, `${entity} ${name}`, () => ({
      id: `n${this.#nodes.size}`,
      entity,
      names: [name],
      isSuspended: false,
      isFolder: false,
      isInFolder: false,
    }));
  }
}
