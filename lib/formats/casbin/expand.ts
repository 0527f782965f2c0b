/**
 * Spells out what facts cannot say in one: a role in every tenant, a pattern of
 * tenants or of operations, and roles that become neither domains nor types.
 */
import { LIMITS } from "../../limits.ts";
import { PatternIndex } from "../../policy/pattern.ts";
import { figure, show } from "../../text/strings.ts";
import { invalid } from "../input.ts";
import { EVERYTHING } from "./functions.ts";
import { comparisonsIn } from "./matcher.ts";
import type { Model } from "./model.ts";
import type { Note } from "./notes.ts";
import type { Graph } from "./roles.ts";
import { isOpen, type Role, type Rule, type Term } from "./rules.ts";
import type { Source } from "./source.ts";

const NAMED_TENANTS = "Casbin allows this in any tenant that fits, and auth " +
  "only in those that the policy names; add the right to each new tenant";
const ANY_TENANT = "auth denies this in any tenant that fits, and also where " +
  "only the part of an object after a : matches; name each tenant";
const LITERAL_TENANT = "auth takes the tenant of a role literally, where " +
  "Casbin in Go may read a pattern; write a line for each tenant";
const WORD_ONLY = "Casbin also allows any action that has more text around " +
  "this word, and auth only the word; write each action in full, and in a " +
  "regular expression as ^word$";
const NAMED_ACTIONS = "Casbin also denies any action that has more text " +
  "around this word, and auth only those that this policy allows; write each " +
  "action in full, and in a regular expression as ^word$";

/** Whether the roles of a field become domains or types, and stay roles. */
export function keepsRoles(
  { request, matcher }: Model,
  field: number,
): boolean {
  if (field === request.subject) return true;
  return field === request.object && request.scopes.length === 0 &&
    comparisonsIn(matcher).every(({ tenant }) => !tenant);
}

/** The graphs that group a field. */
export function graphsOn({ model, graphs }: Source, field: number): Graph[] {
  const tests = comparisonsIn(model.matcher);
  return [...graphs]
    .filter(([by]) => tests.some((t) => t.by === by && t.field === field))
    .flatMap(([, byTenant]) => [...byTenant.values()]);
}

/** The graph in which a term of known tenant is a role, if it is one. */
export function graphOf({ graphs }: Source, term: Term): Graph | undefined {
  if (term.kind !== "role") return undefined;
  const graph = graphs.get(term.by)!.get(term.tenant as string | undefined);
  return graph?.roles.has(term.text) ? graph : undefined;
}

/** The rules in the terms that facts have, and the users that they are about. */
export function expand(
  source: Source,
  given: Rule[],
): { rules: Rule[]; users: Set<string> } {
  const { model, graphs, notes } = source;
  const { subject, action, scopes } = model.request;
  let rules = given;
  /** Replaces each rule that has a term to spell out in that field. */
  const spell = (
    field: number,
    into: (term: Term, rule: Rule, note: Note) => Rule[] | undefined,
  ): void => {
    const spelled: Rule[] = [];
    for (const rule of rules) {
      const term = rule.terms[field] ?? EVERYTHING;
      notes.at(rule.origin, (note) => {
        for (const one of into(term, rule, note) ?? [rule]) spelled.push(one);
        if (spelled.length <= LIMITS.tableRows) return;
        throw invalid(
          `the policy comes to more than ${figure(LIMITS.tableRows)} rules; ` +
            "use fewer rows that hold for every tenant",
        );
      });
    }
    rules = spelled;
  };
  const flattenRoles = (field: number): void =>
    spell(field, (term, rule) => {
      if (term.kind !== "role" || typeof term.tenant === "number") return;
      return (graphOf(source, term)?.within(term.text) ?? [term.text])
        .map((text) => withName(rule, field, text));
    });

  const tests = comparisonsIn(model.matcher).filter(({ by }) => graphs.has(by));
  const grouped = [...new Set(tests.map(({ field }) => field))];
  const flat = grouped.filter((field) => !keepsRoles(model, field));
  const tenantsOf = tenantsByRole(source);
  /** A role matches its own name in any tenant, but only a user can ask. */
  const ifUser = new Set<Term | undefined>();
  flat.forEach(flattenRoles);
  for (const field of grouped) {
    spell(field, (term, rule) => {
      if (term.kind !== "role" || typeof term.tenant !== "number") return;
      const at = term.tenant;
      const scope = rule.terms[at];
      const inTenant = (tenant: string): Rule =>
        withTerm(withName(rule, at, tenant), field, { ...term, tenant });
      if (scope?.kind === "name") return [inTenant(scope.text)];
      const tenants = tenantsOf(term);
      const own = withName(rule, field, term.text);
      if (field === subject && tenants.length > 0) ifUser.add(own.terms[field]);
      return [own, ...fitting(scope, tenants).map(inTenant)];
    });
  }
  flat.forEach(flattenRoles);

  const users = usersIn(
    source,
    rules.map(({ terms }) => terms[subject]).filter((t) => !ifUser.has(t)),
  );
  rules = rules.filter(({ terms: { [subject]: term } }) =>
    !ifUser.has(term) || users.has(term!.text)
  );

  const tenants = tenantsIn(source, rules.some(({ deny }) => deny));
  scopes.forEach((field, at) => {
    const known = [
      ...new Set([...tenants, ...namesIn(given.concat(rules), field)]),
    ];
    const rest = [...scopes.slice(at), model.request.object!];
    spell(field, (term, rule, note) => {
      if (term.kind === "name") return void requireTenant(term.text);
      if (rest.every((field) => isOpen(rule.terms[field]))) return;
      note(rule.deny ? ANY_TENANT : NAMED_TENANTS);
      if (rule.deny) return;
      return fitting(term, known).map((text) => withName(rule, field, text));
    });
  });

  if (action === undefined) return { rules, users };
  spell(action, (term, rule, note) => {
    if (rule.deny || term.kind !== "pattern" || isOpen(term)) return;
    if (!term.word) {
      throw invalid("an operation is no pattern; write the actions in full");
    }
    note(WORD_ONLY, term.word);
    return [withName(rule, action, term.word)];
  });
  const allowed = namesIn(rules.filter(({ deny }) => !deny), action);
  const allowsAll = rules.find((r) => !r.deny && isOpen(r.terms[action]));
  spell(action, (term, rule, note) => {
    if (term.kind !== "pattern" || isOpen(term)) return;
    if (allowsAll) {
      throw invalid(
        "Casbin denies any action that has more text around this one, and " +
          `line ${allowsAll.origin.line} of ${show(allowsAll.origin.path)} ` +
          "would allow those here; write it in full, as ^word$",
      );
    }
    note(NAMED_ACTIONS, term.word);
    return fitting(term, [...new Set([...allowed, term.word ?? ""])])
      .map((text) => withName(rule, action, text));
  });
  return { rules, users };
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
  for (const { terms: { [field]: term } } of rules) {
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
      for (const role of tenant === undefined ? [] : roles.keys()) {
        tenants.getOrInsert(`${by} ${role}`, []).push(tenant!);
      }
    }
  }
  return ({ by, text }) => tenants.get(`${by} ${text}`) ?? [];
}

/** A user is a subject that is not a role, in some tenant at least. */
function usersIn(source: Source, subjects: (Term | undefined)[]): Set<string> {
  const users = new Set<string>();
  for (const graph of graphsOn(source, source.model.request.subject)) {
    for (const { member } of graph.links) {
      if (!graph.roles.has(member)) users.add(member);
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
  // Go then matches the tenants of roles with keyMatch too.
  const goMatches = comparisonsIn(model.matcher)
    .some(({ by, field }) => by === "keyMatch" && field === 1);
  return [...graphs.values()].flatMap((all) => [...all.values()])
    .flatMap(({ tenant, links: [first] }) =>
      tenant === undefined ? [] : notes.at(first, (note) => {
        if (scopes.length > 0) requireTenant(tenant);
        if (!tenant.includes("*")) return tenant;
        if (denies && goMatches) throw invalid(LITERAL_TENANT);
        note(LITERAL_TENANT, tenant);
        return tenant;
      })
    );
}

function requireTenant(tenant: string): void {
  if (!tenant.includes(":")) return;
  throw invalid(
    `the tenant ${show(tenant)} holds a colon, so its objects could pass ` +
      "for another tenant's; rename it",
  );
}
