/** Names the domains and types that rules and roles need, and lists the facts. */
import type { Fact } from "../../policy/facts.ts";
import { ALL } from "../../policy/table.ts";
import { show } from "../../text/strings.ts";
import { invalid } from "../input.ts";
import { graphOf, graphsOn, keepsRoles } from "./expand.ts";
import type { Note, Origin } from "./notes.ts";
import { escape } from "./regex.ts";
import type { Graph } from "./roles.ts";
import { isOpen, type Rule, type Term } from "./rules.ts";
import type { Source } from "./source.ts";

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

/** The domains, or the types: which names are taken, and by what. */
class Groups {
  readonly #owners = new Map<string, string>();
  /** The roles that have rules. */
  readonly ruled = new Map<Graph, Set<string>>();

  /** Whether the name is new. Refuses one that stands for something else. */
  claim(name: string, owner: string): boolean {
    const other = this.#owners.get(name);
    if (other === undefined) this.#owners.set(name, owner);
    if (other === undefined || other === owner) return other === undefined;
    throw invalid(
      `${show(name)} would stand both for ${show(other)} and for ` +
        `${show(owner)}, and each get what the other has; rename one`,
    );
  }

  /** The name of a role that a rule is about. */
  ofRole(graph: Graph, role: string): string {
    this.ruled.getOrInsertComputed(graph, () => new Set()).add(role);
    return graph.nameOf(role);
  }
}

/** The facts that give each user the answers that Casbin gives. */
export function factsOf(
  source: Source,
  rules: Rule[],
  users: Set<string>,
): Stated[] {
  const { model, notes } = source;
  const { subject, object = -1, action = -1, scopes } = model.request;
  const [domains, types] = [new Groups(), new Groups()];
  const stated: Stated[] = [];
  let origin: Origin = model;
  const state = (kind: Fact["kind"], ...names: string[]): void => {
    const fact: Fact = { kind, names };
    if (names[0] === ALL) fact.all = true;
    stated.push({ path: origin.path, line: origin.line, fact });
  };
  const at = (line: Origin, work: (note: Note) => void): void =>
    notes.at(origin = line, work);

  const domainOf = (term: Term | undefined, note: Note): string => {
    if (!term || isOpen(term)) {
      note(IMPORTED_USERS);
      if (domains.claim(EVERYONE, "all users")) {
        for (const user of users) state("membership", user, EVERYONE);
        // Whoever is given a role later must not escape a denial for all.
        for (const graph of graphsOn(source, subject)) {
          for (const role of graph.roles.keys()) {
            state("domainNesting", graph.nameOf(role), EVERYONE);
          }
        }
      }
      return EVERYONE;
    }
    if (term.kind === "pattern") {
      throw invalid("a user is no pattern; give those users a role instead");
    }
    const graph = graphOf(source, term);
    if (graph) return domains.ofRole(graph, term.text);
    const own = `user:${term.text}`;
    if (domains.claim(own, "a user")) state("membership", term.text, own);
    return own;
  };
  const ownType = (text: string, isPattern: boolean): string => {
    const sort = isPattern ? "pattern" : "object";
    const own = `${sort}:${text}`;
    if (types.claim(own, `one ${sort}`)) {
      state(isPattern ? "pattern" : "assignment", text, own);
    }
    return own;
  };
  const guarded = new Set<string>();
  const denyLineBreaks = (domain: string): void => {
    if (types.claim(LINE_BREAKS, "names with a line break")) {
      for (const char of "\n\r\u2028\u2029") {
        state("pattern", `**${char}**`, LINE_BREAKS);
      }
    }
    if (!guarded.has(domain)) state("denial", ALL, domain, LINE_BREAKS);
    guarded.add(domain);
  };
  const stateRule = ({ deny, terms }: Rule, note: Note): void => {
    const parts = [...scopes, object].map((field) => terms[field]);
    const isName = parts.every((part) => part && part.kind !== "pattern");
    const text = isName ? parts.map((p) => p!.text).join(":") : joined(parts);
    // No name here is empty.
    if ([text, terms[subject]?.text, terms[action]?.text].includes("")) return;
    const domain = domainOf(terms[subject], note);
    const operation = isOpen(terms[action]) ? ALL : terms[action]!.text;
    const last = parts.at(-1);
    const graph = last && graphOf(source, last);
    const type = graph ? types.ofRole(graph, text) : ownType(text, !isName);
    state(deny ? "denial" : "right", operation, domain, type);

    const isOneLine = parts.some((p) => p?.kind === "pattern" && p.oneLine);
    if (!isName && !deny && object !== -1) note(DOT_SEGMENTS);
    if (isOneLine) note(ONE_LINE);
    if (deny) return;
    if (isOneLine) denyLineBreaks(domain);
    for (const cut of last?.kind === "pattern" && last.except || []) {
      const names = joined(parts.with(-1, { kind: "pattern", text: cut }));
      state("denial", operation, domain, ownType(names, true));
    }
  };

  // A role is its own member in Casbin. That counts if its name can be asked
  // about: if it is also a user, or an object that must not escape a denial.
  const denies = rules.some(({ deny }) => deny);
  const sides = [
    {
      graphs: graphsOn(source, subject),
      groups: domains,
      kinds: ["membership", "domainNesting"] as const,
      isAsked: (role: string) => users.has(role),
    },
    {
      graphs: keepsRoles(model, object) ? graphsOn(source, object) : [],
      groups: types,
      kinds: ["assignment", "typeNesting"] as const,
      isAsked: () => denies,
    },
  ];
  for (const { graphs, groups, kinds: [joins, nests], isAsked } of sides) {
    for (const graph of graphs) {
      const owner = `a role of ${graph.kind}` +
        (graph.tenant === undefined ? "" : ` in ${graph.tenant}`);
      for (const link of graph.links) {
        at(link, () => {
          const { member, role } = link;
          const group = graph.nameOf(role);
          if (groups.claim(group, owner) && isAsked(role)) {
            state(joins, role, group);
          }
          if (!graph.roles.has(member)) state(joins, member, group);
          else state(nests, graph.nameOf(member), group);
        });
      }
    }
  }
  for (const rule of rules) at(rule.origin, (note) => stateRule(rule, note));
  for (const { groups, isAsked } of sides) {
    for (const [graph, ruled] of groups.ruled) {
      const asks = (name: string) => !graph.roles.has(name) || isAsked(name);
      graph.requireWithinDepth(ruled, asks);
    }
  }
  return stated;
}

/** The pattern for tenants and an object. One `**` does for all the last ones. */
function joined(parts: (Term | undefined)[]): string {
  return parts.slice(0, parts.findLastIndex((part) => !isOpen(part)) + 2)
    .map((part) =>
      !part ? "**" : part.kind === "pattern" ? part.text : escape(part.text)
    ).join(":");
}
