/** The `g` lines of a policy, as graphs. */
import { above } from "../../policy/check/nesting.ts";
import { show } from "../../text/strings.ts";
import { atLine, invalid } from "../input.ts";
import type { Origin } from "./notes.ts";

/** A `g` line. */
export interface Link extends Origin {
  member: string;
  role: string;
}

/** For each kind of line, such as `g2`, its graph in each tenant or in none. */
export type Graphs = Map<string, Map<string | undefined, Graph>>;

/** Casbin follows this many links, and no more. */
const DEPTH = 10;

/** The links of one kind in one tenant. A role is a name that has members. */
export class Graph {
  readonly kind: string;
  readonly tenant: string | undefined;
  readonly links: Link[] = [];
  /** The members of each role. */
  readonly roles: Map<string, string[]> = new Map();

  constructor(kind: string, tenant: string | undefined) {
    this.kind = kind;
    this.tenant = tenant;
  }

  /** A link from a name to itself says only that the name can ask. */
  add(link: Link): void {
    this.links.push(link);
    if (link.member === link.role) return;
    this.roles.getOrInsert(link.role, []).push(link.member);
  }

  /** What the role is called as a domain or a type. */
  nameOf(role: string): string {
    return this.tenant === undefined ? role : `${this.tenant}:${role}`;
  }

  /** Every name that Casbin takes for the role, its own too. */
  within(role: string): string[] {
    const depths = new Map([[role, 0]]);
    for (const [name, depth] of depths) {
      if (depth === DEPTH) break;
      for (const member of this.roles.get(name) ?? []) {
        depths.getOrInsert(member, depth + 1);
      }
    }
    return [...depths.keys()];
  }

  /** Refuses a role with rules that an asker reaches here, and not in Casbin. */
  requireWithinDepth(
    ruled: Set<string>,
    asks: (name: string) => boolean,
  ): void {
    const nestings = this.links.filter(({ member }) => this.roles.has(member));
    if (nestings.length < DEPTH) return;
    const leading = above(this.roles, ruled);
    const byMember = Map.groupBy(
      this.links.filter(({ role }) => leading.has(role)),
      ({ member }) => member,
    );
    // Askers that have the same roles reach the same ones.
    const cleared = new Set<string>();
    for (const [member, links] of byMember) {
      const key = links.map(({ role }) => role).join("\n");
      if (!asks(member) || cleared.has(key)) continue;
      const far = tooFar(member, byMember, ruled);
      if (far !== undefined) {
        const cause = `${show(far)} is more than ${DEPTH} links from ` +
          `${show(member)}: Casbin stops there, and auth would go on; ` +
          "cut the chain, or shorten it only if that role is meant to apply";
        throw atLine(invalid(cause), links[0].path, links[0].line);
      }
      cleared.add(key);
    }
  }
}

function tooFar(
  start: string,
  byMember: Map<string, Link[]>,
  ruled: Set<string>,
): string | undefined {
  const depths = new Map([[start, 0]]);
  let left = ruled.size;
  for (const [name, depth] of depths) {
    if (ruled.has(name) && depth > DEPTH) return name;
    if (ruled.has(name) && --left === 0) break;
    for (const { role } of byMember.get(name) ?? []) {
      depths.getOrInsert(role, depth + 1);
    }
  }
}
