/**
 * Replaces each rule that no single fact can stand for by several that can: a
 * role in every tenant, a pattern of tenants or of operations, and roles that
 * become neither domains nor types.
 */
import { append } from "../../collections/maps.ts";
import { PatternIndex } from "../../policy/check/pattern.ts";
import { figure, show } from "../../text/strings.ts";
import { invalid } from "../input.ts";
import { EVERYTHING } from "./functions.ts";
import { comparisonsIn } from "./matcher.ts";
import type { Model } from "./model.ts";
import type { Request } from "./request.ts";
import type { Note } from "./notes.ts";
import type { Role } from "./roles.ts";
import { isOpen, type Rule, type Term, type Terms } from "./rules.ts";
import {
  graphOf,
  graphsOn,
  keepsRoles,
  type Source,
  subjectRoles,
} from "./source.ts";

/** One step may add this many rules. Far more would not fit in memory. */
const MOST_ADDED = 1_000_000;

const NAMED_TENANTS = "Casbin allows this in any tenant that fits, and auth " +
  "only in those that the policy names; add the right to each new tenant";
const NO_TENANT = "stands before the object, like a tenant, so auth allows a " +
  "wildcard there only in those that the policy names, and none fits; write " +
  "a row for each value";
const ANY_TENANT = "auth denies this in any tenant that fits, and also where " +
  "only the part of an object after a : matches; if that is too much, " +
  "write a row for each tenant";
const LITERAL_TENANT = "auth takes the tenant of a role literally, where " +
  "Casbin in Go may read a pattern; write a line for each tenant";
const WORD_ONLY = "Casbin also allows any action that has more text around " +
  "this word, and auth only the word; write each action in full, and in a " +
  "regular expression as ^word$";
const NAMED_ACTIONS = "Casbin also denies any action that has more text " +
  "around this word, and auth only those that this policy allows; write each " +
  "action that must be denied in full, and in a regular expression as ^word$";

/** Rules that each fit one fact, and the users that they are about. */
export function expand(
  source: Source,
  rules: Rule[],
  rolesAsUsers: boolean,
): { rules: Rule[]; users: Set<string> } {
  const expansion = new Expansion(source, rules);
  const users = expansion.spellRoles(rolesAsUsers);
  expansion.spellScopes();
  expansion.spellActions();
  return { rules: expansion.rules, users };
}

/**
 * The reading of the request under which the fewest allow rules are cut down or
 * refused. Only the object keeps its wildcards and may hold a colon, so that
 * decides between `res` and `obj`. In a tie the usual reading stays.
 */
export function bestRequest(model: Model, rules: Rule[]): Request {
  const losses = (request: Request): number =>
    rules.filter(({ deny, terms }) =>
      request.scopes.some((field) => {
        const term = terms[field];
        if (term && term.kind !== "pattern") return term.text.includes(":");
        return !deny && !isOpenFrom(field, terms, request);
      })
    ).length;
  let best = model.request;
  for (const other of model.otherRequests) {
    if (losses(other) < losses(best)) best = other;
  }
  return best;
}

/** The rules, as one step after another rewrites them. */
class Expansion {
  rules: Rule[];
  readonly #source: Source;
  /** Subjects that are a role's own name. Their rules stay only if that is a user too. */
  readonly #onlyIfUser = new Set<Term | undefined>();

  constructor(source: Source, rules: Rule[]) {
    this.#source = source;
    this.rules = rules;
  }

  /**
   * Leaves only roles that become domains or types, each in a known tenant.
   * Returns the users.
   */
  spellRoles(rolesAsUsers: boolean): Set<string> {
    const source = this.#source;
    const { matcher, request: { subject } } = source.model;
    const withRoles = new Set(
      comparisonsIn(matcher).filter(({ by }) => source.graphs.has(by))
        .map(({ field }) => field),
    );
    const flat = [...withRoles].filter((field) => !keepsRoles(source, field));
    // Flatten twice: first because the tenant's field may itself be matched by a
    // role, and again for the roles whose tenant is known only after that.
    for (const field of flat) this.#flatten(field);
    for (const field of withRoles) this.#spellTenantsOfRoles(field);
    for (const field of flat) this.#flatten(field);

    const subjects = this.rules.map(({ terms }) => terms[subject]);
    const users = usersIn(
      source,
      subjects.filter((term) => !this.#onlyIfUser.has(term)),
    );
    if (rolesAsUsers) {
      for (const role of subjectRoles(source)) users.add(role);
    }
    this.rules = this.rules.filter((_, at) =>
      !this.#onlyIfUser.has(subjects[at]) || users.has(subjects[at]!.text)
    );
    return users;
  }

  /** Replaces a role in the request's tenant by that role in each tenant that fits. */
  #spellTenantsOfRoles(field: number): void {
    const tenantsOf = tenantsByRole(this.#source);
    const isSubject = field === this.#source.model.request.subject;
    this.#spell(field, (term, rule) => {
      if (term.kind !== "role" || typeof term.tenant !== "number") return;
      const tenantField = term.tenant;
      const scope = rule.terms[tenantField];
      const inTenant = (tenant: string): Rule =>
        withTerm(withName(rule, tenantField, tenant), field, {
          ...term,
          tenant,
        });
      if (scope?.kind === "name") return [inTenant(scope.text)];
      const tenants = tenantsOf(term);
      // In every tenant, Casbin also matches the role's own name.
      const byOwnName = withName(rule, field, term.text);
      if (isSubject && tenants.length > 0) {
        this.#onlyIfUser.add(byOwnName.terms[field]);
      }
      return [byOwnName, ...fitting(scope, tenants).map(inTenant)];
    });
  }

  /**
   * A wildcard for the tenant could also match the start of an object that holds
   * a colon. So an allow rule keeps one only if it is for every object.
   */
  spellScopes(): void {
    const { request, r } = this.#source.model;
    const tenants = tenantsIn(
      this.#source,
      this.rules.some(({ deny }) => deny),
    );
    for (const field of request.scopes) {
      const known = [...new Set([...tenants, ...namesIn(this.rules, field)])];
      this.#spell(field, (term, rule, note) => {
        if (term.kind === "name") {
          requireTenant(term.text);
          return;
        }
        if (isOpenFrom(field, rule.terms, request)) return;
        if (rule.deny) {
          note(ANY_TENANT);
          return;
        }
        const names = fitting(term, known);
        note(names.length > 0 ? NAMED_TENANTS : `r.${r[field]} ${NO_TENANT}`);
        return names.map((text) => withName(rule, field, text));
      });
    }
  }

  /**
   * An operation cannot be a pattern. So an allow rule gets the pattern's own word,
   * and a deny rule gets that and each allowed operation that the pattern matches.
   */
  spellActions(): void {
    const { action } = this.#source.model.request;
    const allows = (): Rule[] => this.rules.filter(({ deny }) => !deny);
    this.#spell(action, (term, rule, note) => {
      if (rule.deny || term.kind !== "pattern" || isOpen(term)) return;
      if (!term.word) {
        throw invalid("an operation is no pattern; write the actions in full");
      }
      note(WORD_ONLY, term.word);
      return [withName(rule, action, term.word)];
    });
    const allowed = namesIn(allows(), action);
    const allowsAll = allows().find(({ terms }) => isOpen(terms[action]))
      ?.origin;
    this.#spell(action, (term, rule, note) => {
      if (term.kind !== "pattern" || isOpen(term)) return;
      if (allowsAll) {
        throw invalid(
          "Casbin denies any action that has more text around this one, and " +
            `line ${allowsAll.line} of ${
              show(allowsAll.path)
            } would allow those here; ` +
            "write each action that must be denied in full, as ^word$",
        );
      }
      note(NAMED_ACTIONS, term.word);
      return fitting(term, [...allowed, term.word ?? ""])
        .map((text) => withName(rule, action, text));
    });
  }

  /** Replaces each role of known tenant by its members. */
  #flatten(field: number): void {
    this.#spell(field, (term, rule) => {
      if (term.kind !== "role" || typeof term.tenant === "number") return;
      return (graphOf(this.#source, term)?.within(term.text) ?? [term.text])
        .map((text) => withName(rule, field, text));
    });
  }

  /** Gives `into` each rule with its term for the field. If it returns rules, they replace that one. */
  #spell(
    field: number,
    into: (term: Term, rule: Rule, note: Note) => Rule[] | undefined,
  ): void {
    const spelled: Rule[] = [];
    const most = this.rules.length + MOST_ADDED;
    for (const rule of this.rules) {
      this.#source.notes.at(rule.origin, (note) => {
        const others = into(rule.terms[field] ?? EVERYTHING, rule, note);
        for (const other of others ?? [rule]) spelled.push(other);
        if (spelled.length <= most) return;
        throw invalid(
          `rows like this one add more than ${figure(MOST_ADDED)} rules, ` +
            "one for each tenant or member; use fewer such rows",
        );
      });
    }
    this.rules = spelled;
  }
}

/** Whether a scope may be anything, and so may all that follows it in a name. */
function isOpenFrom(
  scope: number,
  terms: Terms,
  { scopes, object }: Request,
): boolean {
  const rest = [...scopes.slice(scopes.indexOf(scope)), object];
  return rest.every((field) => isOpen(terms[field]));
}

function withTerm(rule: Rule, field: number, term: Term): Rule {
  const terms = rule.terms.slice();
  terms[field] = term;
  return { ...rule, terms };
}

function withName(rule: Rule, field: number, text: string): Rule {
  return withTerm(rule, field, { kind: "name", text });
}

function namesIn(rules: Rule[], field: number): string[] {
  const names = new Set<string>();
  for (const { terms } of rules) {
    const term = terms[field];
    if (term?.kind === "name") names.add(term.text);
  }
  return [...names];
}

/** Those of the names that a pattern matches. */
function fitting(term: Term | undefined, names: string[]): string[] {
  if (term?.kind !== "pattern") return names;
  const index = new PatternIndex([term.text]);
  return names.filter((name) => index.matching(name, true).length > 0);
}

/** Looks up the tenants in which a name is a role. */
function tenantsByRole({ graphs }: Source): (role: Role) => string[] {
  const tenants = new Map<string, string[]>();
  for (const [by, byTenant] of graphs) {
    for (const [tenant, { roles }] of byTenant) {
      if (tenant === undefined) continue;
      for (const role of roles.keys()) append(tenants, `${by} ${role}`, tenant);
    }
  }
  return ({ by, text }) => tenants.get(`${by} ${text}`) ?? [];
}

/** The users: each subject that, in at least one tenant, is not a role. */
function usersIn(source: Source, subjects: (Term | undefined)[]): Set<string> {
  const users = new Set<string>();
  for (const graph of graphsOn(source, source.model.request.subject)) {
    for (const { member, role } of graph.links) {
      if (member === role || !graph.roles.has(member)) users.add(member);
    }
  }
  for (const term of subjects) {
    if (term?.text && term.kind !== "pattern" && !graphOf(source, term)) {
      users.add(term.text);
    }
  }
  return users;
}

/** The tenants that have roles. */
function tenantsIn(
  { model, graphs, notes }: Source,
  denies: boolean,
): string[] {
  const { scopes } = model.request;
  // With keyMatch on the second field, Go reads the tenants of roles as patterns.
  const goMatches = comparisonsIn(model.matcher)
    .some(({ by, field }) => by === "keyMatch" && field === 1);
  const tenants: string[] = [];
  for (const byTenant of graphs.values()) {
    for (const { tenant, links } of byTenant.values()) {
      if (tenant === undefined) continue;
      tenants.push(tenant);
      notes.at(links[0], (note) => {
        if (scopes.length > 0) requireTenant(tenant);
        if (!tenant.includes("*")) return;
        if (denies && goMatches) throw invalid(LITERAL_TENANT);
        note(LITERAL_TENANT, tenant);
      });
    }
  }
  return tenants;
}

function requireTenant(tenant: string): void {
  if (!tenant.includes(":")) return;
  throw invalid(
    `the tenant ${show(tenant)} holds a colon, so its objects could pass ` +
      "for another tenant's; rename it",
  );
}
