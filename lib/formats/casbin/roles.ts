/** The `g` lines of a policy, as graphs. */
import { append } from "../../collections/maps.ts";
import { reachable } from "../../policy/check/nesting.ts";
import { show } from "../../text/strings.ts";
import { atLine, invalid } from "../input.ts";
import type { Origin } from "./notes.ts";

/** A `g` line. */
export interface Link extends Origin {
  member: string;
  role: string;
}

/** A demand on a field of the request: to be this name, or to have it as a role. */
export interface Role {
  kind: "role";
  text: string;
  /** The kind of line that gives it, such as `g`. */
  by: string;
  /** The tenant's name, or the field of the request that holds it. */
  tenant: string | number | undefined;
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

  /** A link from a name to itself makes no role. It says that the name is a user or an object. */
  add(link: Link): void {
    this.links.push(link);
    if (link.member === link.role) return;
    append(this.roles, link.role, link.member);
  }

  /** What the role is called as a domain or a type. */
  nameOf(role: string): string {
    return this.tenant === undefined ? role : `${this.tenant}:${role}`;
  }

  /** The role, and every name that Casbin finds to have it. */
  within(role: string): string[] {
    const depths = new Map([[role, 0]]);
    for (const [name, depth] of depths) {
      if (depth === DEPTH) break;
      for (const member of this.roles.get(name) ?? []) {
        if (!depths.has(member)) depths.set(member, depth + 1);
      }
    }
    return [...depths.keys()];
  }

  /**
   * Refuses a chain so long that a name would get a rule here, and not in Casbin.
   * `ruled` are the roles that have rules, and `isChecked` says whether a name is
   * a user or an object, and so can be part of a check.
   */
  requireWithinDepth(
    ruled: Set<string>,
    isChecked: (name: string) => boolean,
  ): void {
    const nestings = this.links.filter(({ member }) => this.roles.has(member));
    if (nestings.length < DEPTH) return;
    const leadingToRules = reachable(this.roles, ruled);
    const byMember = Map.groupBy(
      this.links.filter(({ role }) => leadingToRules.has(role)),
      ({ member }) => member,
    );
    // Names with the same direct roles reach the same roles, so one does for all.
    const cleared = new Set<string>();
    for (const [member, links] of byMember) {
      const key = links.map(({ role }) => role).join("\n");
      if (!isChecked(member) || cleared.has(key)) continue;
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

/** A role with rules that is past Casbin's reach from `start`, if there is one. */
function tooFar(
  start: string,
  byMember: Map<string, Link[]>,
  ruled: Set<string>,
): string | undefined {
  const depths = new Map([[start, 0]]);
  let unseen = ruled.size;
  for (const [name, depth] of depths) {
    if (ruled.has(name)) {
      if (depth > DEPTH) return name;
      unseen--;
      if (unseen === 0) break;
    }
    for (const { role } of byMember.get(name) ?? []) {
      if (!depths.has(role)) depths.set(role, depth + 1);
    }
  }
}
