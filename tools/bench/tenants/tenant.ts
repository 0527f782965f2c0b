/** One tenant of a collaborative service: its facts, and the right answers. */
import type { Fact, Policy } from "../../../lib/mod.ts";
import { times } from "../workloads.ts";

/**
 * How a policy says what is in a folder: by nested objects with shares and
 * roles, by nested types with rights, or by a pattern for each folder's type.
 * All three give the same answers about documents.
 */
export type Style = "sharing" | "types" | "patterns";

/** Each role includes the verb at its own place, and the role before it. */
export const ROLES = ["viewer", "commenter", "editor", "owner"];
export const VERBS = ["read", "comment", "edit", "delete"];
const [VIEWER, COMMENTER, EDITOR, OWNER] = ROLES.keys();

/** A role that a user holds on a document, or a domain on a folder. */
export interface Holding {
  /** The role's place in {@link ROLES}. */
  rank: number;
  holder: string;
  object: string;
}

const TEAM_SIZE = 5;

/**
 * Its folders are four deep: the root, 2 projects, 4 areas, and 8 leaves that
 * hold the documents. Every member may view the root, and the first user
 * owns it. Each team edits an area and comments on a project. Each document has
 * an owner, and every tenth has an editor too.
 */
export class Tenant {
  readonly root: string;
  readonly members: string;
  readonly admins: string;
  readonly teams: string[];
  readonly users: string[];
  readonly areas: string[];
  /** Outer ones come first. */
  readonly folders: string[];
  readonly documents: string[];
  readonly shares: Holding[];
  readonly grants: Holding[];

  constructor(id: number | string, users = 25, documents = 150) {
    const root = `tenant${id}`;
    const halves = (folder: string): string[] => [`${folder}/a`, `${folder}/b`];
    const projects = halves(root);
    this.root = root;
    this.areas = projects.flatMap(halves);
    const leaves = this.areas.flatMap(halves);
    this.folders = [root, ...projects, ...this.areas, ...leaves];
    this.documents = times(documents, (at) => `${leaves[at % 8]}/doc${at}`);

    this.members = `${root}-members`;
    this.admins = `${root}-admins`;
    this.users = times(users, (at) => `${root}-user${at}`);
    const teams = Math.ceil(users / TEAM_SIZE);
    this.teams = times(teams, (at) => `${root}-team${at}`);

    this.shares = [
      { rank: VIEWER, holder: this.members, object: root },
      { rank: OWNER, holder: this.admins, object: root },
      ...this.teams.flatMap((holder, at) => [
        { rank: EDITOR, holder, object: this.areas[at % 4] },
        { rank: COMMENTER, holder, object: projects[at % 2] },
      ]),
    ];
    this.grants = this.documents.flatMap((object, at) => {
      const owner = { rank: OWNER, holder: this.users[at % users], object };
      if (at % 10 !== 0) return [owner];
      const editor = this.users[(at + 7) % users];
      return [owner, { rank: EDITOR, holder: editor, object }];
    });
  }

  /** The domains that the user is directly in. */
  teamsOf(user: string): string[] {
    const at = this.users.indexOf(user);
    const team = this.teams[Math.floor(at / TEAM_SIZE)];
    return at === 0 ? [team, this.admins] : [team];
  }

  /** The place of the highest role that one of its users has on its object. */
  rankOf(user: string, object: string): number {
    const holders = [user, this.members, ...this.teamsOf(user)];
    const ranks = [...this.shares, ...this.grants]
      .filter((held) => holders.includes(held.holder))
      .filter((held) => isWithin(object, held.object))
      .map(({ rank }) => rank);
    return Math.max(...ranks);
  }

  /** Its known objects, sorted. Only nested objects make a folder one. */
  objects(style: Style): string[] {
    const folders = style === "sharing" ? this.folders : [];
    return [...folders, ...this.documents].sort();
  }

  /** All of its facts, in an order in which they can be added. */
  facts(style: Style): Fact[] {
    const people = [
      ...this.users.map((user) => fact("user", user)),
      ...this.users.flatMap((user) =>
        this.teamsOf(user).map((team) => fact("membership", user, team))
      ),
      ...[...this.teams, this.admins].map((team) =>
        fact("domainNesting", team, this.members)
      ),
    ];
    return [...people, ...this.#contents(style), ...this.rules(style)];
  }

  /** Its shares, or the rights that stand for them, and its grants. */
  rules(style: Style): Fact[] {
    const onFolder = style === "sharing" ? "share" : "right";
    return [
      ...this.shares.flatMap((held) => rulesFor(style, onFolder, held)),
      ...this.grants.flatMap((held) => rulesFor(style, "grant", held)),
    ];
  }

  /** Removes all of its facts, with the fewest calls that the style allows. */
  removeFrom(policy: Policy, style: Style): void {
    if (style === "sharing") {
      policy.removeObject(this.root, { recursive: true });
    } else {
      for (const document of this.documents) policy.removeObject(document);
      for (const folder of this.folders) policy.removeType(folder);
    }
    policy.removeDomain(this.members, { recursive: true });
    for (const user of this.users) policy.removeUser(user);
  }

  /** The facts that say what is in which folder. */
  #contents(style: Style): Fact[] {
    const inner = this.folders.slice(1);
    const nest = (kind: Fact["kind"], names: string[]): Fact[] =>
      names.map((name) => fact(kind, name, parentOf(name)));
    switch (style) {
      case "sharing":
        return nest("objectNesting", [...inner, ...this.documents]);
      case "types":
        return [
          ...nest("typeNesting", inner),
          ...nest("assignment", this.documents),
        ];
      case "patterns":
        return this.folders.map((name) => fact("pattern", `${name}/**`, name));
    }
  }
}

/** The facts that define the roles, which all tenants share. */
export function roleFacts(): Fact[] {
  return ROLES.flatMap((role, rank) => {
    const inner = rank === 0 ? [VERBS[0]] : [VERBS[rank], ROLES[rank - 1]];
    return inner.map((name) => fact("operationNesting", name, role));
  });
}

/** Whether the object is that folder, or inside it. */
export function isWithin(object: string, folder: string): boolean {
  return object === folder || object.startsWith(`${folder}/`);
}

/** The folder that an object is directly in. */
export function parentOf(object: string): string {
  return object.slice(0, object.lastIndexOf("/"));
}

/** Adds each of the facts. */
export function addAll(policy: Policy, facts: Fact[]): void {
  for (const fact of facts) policy.add(fact);
}

/** Without roles, a holding takes a rule for each verb, or one for all. */
function rulesFor(
  style: Style,
  kind: Fact["kind"],
  { rank, holder, object }: Holding,
): Fact[] {
  if (style === "sharing") return [fact(kind, ROLES[rank], holder, object)];
  if (rank === OWNER) return [{ ...fact(kind, "", holder, object), all: true }];
  return VERBS.slice(0, rank + 1).map((verb) =>
    fact(kind, verb, holder, object)
  );
}

function fact(kind: Fact["kind"], ...names: string[]): Fact {
  return { kind, names };
}
