/** Names the domains and types that rules and roles need, and lists the facts. */
import { getOrInsert } from "../../collections/maps.ts";
import type { Fact, FactKind } from "../../policy/model/facts.ts";
import { escapePattern } from "../../policy/check/pattern.ts";
import { show } from "../../text/strings.ts";
import { invalid } from "../input.ts";
import type { Note, Origin } from "./notes.ts";
import type { Graph } from "./roles.ts";
import { isOpen, type Rule, type Term } from "./rules.ts";
import { graphOf, graphsOn, keepsRoles, type Source } from "./source.ts";

/** A fact, with the line that it comes from. */
export interface Stated extends Origin {
  fact: Fact;
}

const EVERYONE = "all:users";
const LINE_BREAKS = "all:line-breaks";

const IMPORTED_USERS = "Casbin takes any subject here, and auth only the " +
  `users that this policy names or that get one of its roles; put others ` +
  `in the domain ${EVERYONE}`;
const DOT_SEGMENTS = "Casbin lets a wildcard match a name with a . or .. " +
  "segment, and auth denies such a name; ask about the resolved path";
const ONE_LINE = "this wildcard matches no line break in Casbin, so auth " +
  "denies its subject names that hold one, whatever other rows say; keep " +
  "line breaks out of names";

/** The facts that give each user the answers that Casbin gives. */
export function factsOf(
  source: Source,
  rules: Rule[],
  users: Set<string>,
): Stated[] {
  const { subject, object } = source.model.request;
  const denies = rules.some(({ deny }) => deny);
  const domains = new Groups(
    { joins: "membership", nests: "domainNesting" },
    graphsOn(source, subject),
    (role) => users.has(role),
  );
  const types = new Groups(
    { joins: "assignment", nests: "typeNesting" },
    keepsRoles(source, object) ? graphsOn(source, object) : [],
    () => denies,
  );
  const list = new FactList(source, users, domains, types);
  for (const groups of [domains, types]) list.addRoles(groups);
  for (const rule of rules) list.addRule(rule);
  for (const groups of [domains, types]) groups.requireWithinDepth();
  return list.stated;
}

/** The domains, or the types: which names are taken, and by what. */
class Groups {
  /** The facts that put a member in a group, and one group in another. */
  readonly kinds: { joins: FactKind; nests: FactKind };
  readonly graphs: Graph[];
  /**
   * A role is its own member in Casbin. That counts here if its name is also a
   * user, or an object that must not escape a denial.
   */
  readonly isOwnMember: (role: string) => boolean;
  /** What each name stands for, in words. */
  readonly #owners = new Map<string, string>();
  /** The roles that have rules. */
  readonly #ruled = new Map<Graph, Set<string>>();

  constructor(
    kinds: Groups["kinds"],
    graphs: Graph[],
    isOwnMember: Groups["isOwnMember"],
  ) {
    this.kinds = kinds;
    this.graphs = graphs;
    this.isOwnMember = isOwnMember;
  }

  /** Takes a name, and says whether it is new. Refuses one that stands for something else. */
  claim(name: string, owner: string): boolean {
    const other = this.#owners.get(name);
    if (other === owner) return false;
    if (other === undefined) {
      this.#owners.set(name, owner);
      return true;
    }
    throw invalid(
      `${show(name)} would stand both for ${show(other)} and for ` +
        `${show(owner)}, and each get what the other has; rename one`,
    );
  }

  /** The name of a role that a rule is about. */
  ofRole(graph: Graph, role: string): string {
    getOrInsert(this.#ruled, graph, () => new Set<string>()).add(role);
    return graph.nameOf(role);
  }

  requireWithinDepth(): void {
    for (const [graph, ruled] of this.#ruled) {
      graph.requireWithinDepth(
        ruled,
        (name) => !graph.roles.has(name) || this.isOwnMember(name),
      );
    }
  }
}

/** Collects the facts, each with the line that is being worked on. */
class FactList {
  readonly stated: Stated[] = [];
  readonly #source: Source;
  readonly #users: Set<string>;
  readonly #domains: Groups;
  readonly #types: Groups;
  readonly #deniedLineBreaks = new Set<string>();
  #origin: Origin;

  constructor(
    source: Source,
    users: Set<string>,
    domains: Groups,
    types: Groups,
  ) {
    this.#source = source;
    this.#users = users;
    this.#domains = domains;
    this.#types = types;
    this.#origin = source.model;
  }

  addRoles(groups: Groups): void {
    const { joins, nests } = groups.kinds;
    for (const graph of groups.graphs) {
      const owner = `a role of ${graph.kind}` +
        (graph.tenant === undefined ? "" : ` in ${graph.tenant}`);
      for (const link of graph.links) {
        if (link.member === link.role) continue;
        this.#forLine(link, () => {
          const { member, role } = link;
          const group = graph.nameOf(role);
          if (groups.claim(group, owner) && groups.isOwnMember(role)) {
            this.#state(joins, role, group);
          }
          if (graph.roles.has(member)) {
            this.#state(nests, graph.nameOf(member), group);
          } else {
            this.#state(joins, member, group);
          }
        });
      }
    }
  }

  addRule({ origin, deny, terms }: Rule): void {
    const { subject, object, action, scopes } = this.#source.model.request;
    const parts = [...scopes, object].map((field) => terms[field]);
    const isName = parts.every((part) => part && part.kind !== "pattern");
    const text = isName ? parts.map((p) => p!.text).join(":") : joined(parts);
    // No check is about an empty name.
    if ([text, terms[subject]?.text, terms[action]?.text].includes("")) return;
    const operation = isOpen(terms[action]) ? undefined : terms[action]!.text;
    const last = terms[object];
    const graph = last && graphOf(this.#source, last);
    const isOneLine = parts.some((p) => p?.kind === "pattern" && p.oneLine);

    this.#forLine(origin, (note) => {
      const domain = this.#domainOf(terms[subject], note);
      const type = graph
        ? this.#types.ofRole(graph, text)
        : this.#typeOf(isName ? "object" : "pattern", text);
      this.#stateRule(deny ? "denial" : "right", operation, domain, type);
      if (!isName && !deny && object !== -1) note(DOT_SEGMENTS);
      if (isOneLine) note(ONE_LINE);
      if (deny) return;
      if (isOneLine) this.#denyLineBreaks(domain);
      if (last?.kind !== "pattern") return;
      for (const text of last.except ?? []) {
        const cut = joined(parts.with(-1, { kind: "pattern", text }));
        this.#stateRule(
          "denial",
          operation,
          domain,
          this.#typeOf("pattern", cut),
        );
      }
    });
  }

  #forLine(origin: Origin, work: (note: Note) => void): void {
    this.#origin = origin;
    this.#source.notes.at(origin, work);
  }

  /** The domain for a rule's subject: everyone, a role, or one user's own. */
  #domainOf(term: Term | undefined, note: Note): string {
    if (!term || isOpen(term)) {
      note(IMPORTED_USERS);
      if (this.#domains.claim(EVERYONE, "all users")) this.#addEveryone();
      return EVERYONE;
    }
    if (term.kind === "pattern") {
      throw invalid("a user is no pattern; give those users a role instead");
    }
    const graph = graphOf(this.#source, term);
    if (graph) return this.#domains.ofRole(graph, term.text);
    const own = `user:${term.text}`;
    if (this.#domains.claim(own, "one user")) {
      this.#state("membership", term.text, own);
    }
    return own;
  }

  /** The type that only this object, or only this pattern, has. */
  #typeOf(sort: "object" | "pattern", text: string): string {
    const own = `${sort}:${text}`;
    if (this.#types.claim(own, `one ${sort}`)) {
      this.#state(sort === "object" ? "assignment" : "pattern", text, own);
    }
    return own;
  }

  /** The roles are nested in it too, so a denial for everyone reaches whoever gets one later. */
  #addEveryone(): void {
    for (const user of this.#users) this.#state("membership", user, EVERYONE);
    for (const graph of this.#domains.graphs) {
      for (const role of graph.roles.keys()) {
        this.#state("domainNesting", graph.nameOf(role), EVERYONE);
      }
    }
  }

  /** Casbin's `.*` matches no line break and `**` does, so a denial makes up for that. */
  #denyLineBreaks(domain: string): void {
    if (this.#deniedLineBreaks.has(domain)) return;
    this.#deniedLineBreaks.add(domain);
    if (this.#types.claim(LINE_BREAKS, "names with a line break")) {
      for (const char of "\n\r\u2028\u2029") {
        this.#state("pattern", `**${char}**`, LINE_BREAKS);
      }
    }
    this.#stateRule("denial", undefined, domain, LINE_BREAKS);
  }

  /** Without an operation, the rule is for all of them. */
  #stateRule(
    kind: "right" | "denial",
    operation: string | undefined,
    domain: string,
    type: string,
  ): void {
    const fact: Fact = { kind, names: [operation ?? "", domain, type] };
    if (operation === undefined) fact.all = true;
    this.#add(fact);
  }

  #state(kind: FactKind, ...names: string[]): void {
    this.#add({ kind, names });
  }

  #add(fact: Fact): void {
    const { path, line } = this.#origin;
    this.stated.push({ path, line, fact });
  }
}

/** The pattern for the scopes and the object. One `**` stands for all open parts at the end. */
function joined(parts: (Term | undefined)[]): string {
  const openFrom = parts.findLastIndex((part) => !isOpen(part)) + 1;
  return parts.slice(0, openFrom + 1).map(patternFor).join(":");
}

function patternFor(part: Term | undefined): string {
  if (!part) return "**";
  return part.kind === "pattern" ? part.text : escapePattern(part.text);
}
