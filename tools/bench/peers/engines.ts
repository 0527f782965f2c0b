/** Other engines, given the same policy in the form that suits each. */
import { createMongoAbility, type MongoAbility } from "@casl/ability";
import * as cedarWasm from "@cedar-policy/cedar-wasm/nodejs";
import { newEnforcer, newModelFromString } from "casbin";
import { append } from "../../../lib/collections/maps.ts";
import type { PolicyView, Right } from "../../../lib/mod.ts";
import type { Check, Question } from "../measure.ts";

/** A policy with its nesting and patterns worked out beforehand. */
export interface Facts {
  domainsOf: Map<string, string[]>;
  typesOf: Map<string, string[]>;
  rights: Right[];
}

/** The facts of all users and objects, and of those that are asked about. */
export function factsOf(view: PolicyView, questions: Question[]): Facts {
  const objects = [...view.listObjects(), ...questions.map((q) => q.object)];
  return {
    domainsOf: new Map(view.listUsers().map((u) => [u, view.userInfo(u)])),
    typesOf: new Map(objects.map((o) => [o, view.objectInfo(o)])),
    rights: view.listAccess(),
  };
}

/** Three hash look-ups, which decide nothing: they say if the names exist. */
export function floor({ domainsOf, typesOf, rights }: Facts): Check {
  const operations = new Set(rights.map(({ operation }) => operation));
  return (operation, user, object) =>
    operations.has(operation) && domainsOf.has(user) && typesOf.has(object);
}

/** An ability for each user, built beforehand. */
export function casl({ domainsOf, typesOf, rights }: Facts): Check {
  const rulesOf = new Map<string, { action: string; subject: string }[]>();
  for (const { operation, domain, type } of rights) {
    append(rulesOf, domain, { action: operation, subject: type });
  }
  const abilities = new Map<string, MongoAbility>();
  for (const [user, domains] of domainsOf) {
    const rules = domains.flatMap((domain) => rulesOf.get(domain) ?? []);
    abilities.set(user, createMongoAbility(rules));
  }
  return (operation, user, object) => {
    const ability = abilities.get(user);
    if (!ability) return false;
    for (const type of typesOf.get(object)!) {
      if (ability.can(operation, type)) return true;
    }
    return false;
  };
}

/** The lines of a Casbin model, with these roles and this test of the object. */
export function casbinModel(roles: string[], objects: string): string[] {
  return [
    "[request_definition]",
    "r = sub, obj, act",
    "[policy_definition]",
    "p = sub, obj, act",
    "[role_definition]",
    ...roles.map((role) => `${role} = _, _`),
    "[policy_effect]",
    "e = some(where (p.eft == allow))",
    "[matchers]",
    `m = r.act == p.act && ${objects} && g(r.sub, p.sub)`,
  ];
}

/** `enforceSync`, with the cheapest comparison first in the matcher. */
export async function casbin(facts: Facts): Promise<Check> {
  const text = casbinModel(["g", "g2"], "g2(r.obj, p.obj)").join("\n");
  const enforcer = await newEnforcer(newModelFromString(text));
  const rowsOf = (section: string, key: string): string[][] =>
    enforcer.getModel().model.get(section)!.get(key)!.policy;
  for (const { operation, domain, type } of facts.rights) {
    rowsOf("p", "p").push([`#${domain}`, `#${type}`, operation]);
  }
  const links = { g: facts.domainsOf, g2: facts.typesOf };
  for (const [key, groupsOf] of Object.entries(links)) {
    for (const [name, groups] of groupsOf) {
      for (const group of groups) rowsOf("g", key).push([name, `#${group}`]);
    }
  }
  await enforcer.buildRoleLinks();
  return (operation, user, object) =>
    enforcer.enforceSync(user, object, operation);
}

/** A policy for each right, parsed beforehand; two entities for each check. */
export function cedar({ domainsOf, typesOf, rights }: Facts): Check {
  const quote = JSON.stringify;
  const staticPolicies = rights.map(({ operation, domain, type }) =>
    `permit(principal in Domain::${quote(domain)}, action == Action::${
      quote(operation)
    }, resource in Type::${quote(type)});`
  ).join("\n");
  cedarWasm.preparsePolicySet("bench", { staticPolicies });
  const entity = (
    type: string,
    id: string,
    parentType: string,
    parents: string[] = [],
  ) => ({
    uid: { type, id },
    attrs: {},
    parents: parents.map((id) => ({ type: parentType, id })),
  });
  return (operation, user, object) => {
    const principal = entity("User", user, "Domain", domainsOf.get(user));
    const resource = entity("Object", object, "Type", typesOf.get(object));
    const answer = cedarWasm.statefulIsAuthorized({
      principal: principal.uid,
      action: { type: "Action", id: operation },
      resource: resource.uid,
      context: {},
      preparsedPolicySetId: "bench",
      entities: [principal, resource],
    });
    if (answer.type === "failure") throw new Error(answer.errors[0].message);
    return answer.response.decision === "allow";
  };
}
