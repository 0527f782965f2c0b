/** The lists, explanations and dry runs that are timed, with their answers. */
import type { Auth, Fact, Policy, Snapshot } from "../../../lib/mod.ts";
import { requireEqual } from "../measure.ts";
import { isWithin, ROLES, type Style, type Tenant, VERBS } from "./tenant.ts";

/** Something to ask about one tenant, and the right answer. */
export interface Query {
  ask: (view: Snapshot) => unknown;
  answer: unknown;
}

/** The milliseconds of a query, with taking its snapshot. Fails if it is wrong. */
export function timeQuery(auth: Auth, { ask, answer }: Query): number {
  const start = performance.now();
  const view = auth.snapshot();
  const given = ask(view);
  view[Symbol.dispose]();
  const ms = performance.now() - start;
  requireEqual(given, answer, String(ask));
  return ms;
}

/** All that an ordinary member may read, which is all that the tenant has. */
export function readableObjects(tenant: Tenant, style: Style): Query {
  return {
    ask: (view) => view.whichObjects("read", tenant.users[6]),
    answer: tenant.objects(style),
  };
}

/** A page of 50 of them, from the middle. */
export function pageOfObjects(tenant: Tenant, style: Style): Query {
  const objects = tenant.objects(style);
  const middle = Math.floor(objects.length / 2);
  const options = { limit: 50, after: objects[middle - 1] };
  return {
    ask: (view) => view.whichObjects("read", tenant.users[6], options),
    answer: objects.slice(middle, middle + 50),
  };
}

/** Every query that the style has, under the name of its row. */
export function queriesOn(tenant: Tenant, style: Style): Record<string, Query> {
  return {
    ...whichLists(tenant, style),
    ...infoLists(tenant, style),
    ...reviews(tenant, style),
  };
}

/** Asks every query once, so that the program builds each index that it has. */
export function useEveryIndex(auth: Auth, tenant: Tenant, style: Style): void {
  for (const query of Object.values(queriesOn(tenant, style))) {
    timeQuery(auth, query);
  }
}

function whichLists(tenant: Tenant, style: Style): Record<string, Query> {
  const user = tenant.users[6];
  const document = tenant.documents[10];
  const rank = tenant.rankOf(user, document);
  const roles = style === "sharing" ? ROLES.slice(0, rank + 1) : [];
  const mayEdit = (user: string): boolean =>
    tenant.rankOf(user, document) >= VERBS.indexOf("edit");
  const queries: Record<string, Query> = {
    whichObjects: readableObjects(tenant, style),
    "whichObjects, a page": pageOfObjects(tenant, style),
    whichUsers: {
      ask: (view) => view.whichUsers("edit", document),
      answer: tenant.users.filter(mayEdit).sort(),
    },
    whichOperations: {
      ask: (view) => view.whichOperations(user, document),
      answer: [...VERBS.slice(0, rank + 1), ...roles].sort(),
    },
    whichRules: {
      ask: (view) => spelled(view.whichRules(document)),
      answer: spelled(
        tenant.rules(style).filter(({ names }) => isWithin(document, names[2])),
      ),
    },
  };
  if (style === "sharing") {
    const [within] = tenant.areas;
    queries["whichObjects, within"] = {
      ask: (view) => view.whichObjects("read", user, { within }),
      answer: tenant.objects(style).filter((name) =>
        name.startsWith(`${within}/`)
      ),
    };
  }
  if (style === "patterns") {
    queries.whichPatterns = {
      ask: (view) => view.whichPatterns("delete", tenant.users[0]),
      answer: [`${tenant.root}/**`],
    };
  }
  return queries;
}

function infoLists(tenant: Tenant, style: Style): Record<string, Query> {
  const user = tenant.users[6];
  const document = tenant.documents[10];
  const queries: Record<string, Query> = {
    "facts, naming a user": {
      ask: (view) => spelled(view.facts("grant", { naming: ["user", [user]] })),
      answer: spelled(
        tenant.rules(style).filter(({ names }) => names[1] === user),
      ),
    },
    domainInfo: {
      ask: (view) => view.domainInfo(tenant.members),
      answer: tenant.users.toSorted(),
    },
    userInfo: {
      ask: (view) => view.userInfo(user),
      answer: [tenant.members, ...tenant.teamsOf(user)].sort(),
    },
  };
  if (style === "sharing") return queries;
  return {
    ...queries,
    typeInfo: {
      ask: (view) => view.typeInfo(tenant.root),
      answer: tenant.objects(style),
    },
    objectInfo: {
      ask: (view) => view.objectInfo(document),
      answer: tenant.folders.filter((name) => isWithin(document, name)).sort(),
    },
  };
}

function reviews(tenant: Tenant, style: Style): Record<string, Query> {
  const user = tenant.users[6];
  const document = tenant.documents[10];
  const [team] = tenant.teamsOf(user);
  const explained = (verb: string, answer: boolean): Query => ({
    ask: (view) => view.explain(verb, user, document).allowed,
    answer,
  });
  const dryRun = (change: (policy: Policy) => void, losers: string[]) => ({
    ask: (view: Snapshot) => view.preview(change).loses.map(({ user }) => user),
    answer: losers.toSorted(),
  });
  const editingRules = tenant.rules(style).filter(({ names }) =>
    names[1] === team && names[2] === tenant.areas[1]
  );
  return {
    "explain, allowed": explained("edit", true),
    "explain, denied": explained("delete", false),
    "Dry run: leaving a team": dryRun(
      (policy) => policy.unsetDomain(user, team),
      [user],
    ),
    "Dry run: unsharing a folder": dryRun(
      (policy) => editingRules.forEach((rule) => policy.remove(rule)),
      tenant.users.filter((user) => tenant.teamsOf(user).includes(team)),
    ),
    "Dry run: deleting a tenant": dryRun(
      (policy) => tenant.removeFrom(policy, style),
      tenant.users,
    ),
  };
}

/** Facts as sorted lines, for comparing. */
function spelled(facts: Fact[]): string[] {
  return facts.map(({ kind, names }) => `${kind} ${names.join(" ")}`).sort();
}
