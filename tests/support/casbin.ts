// @ts-nocheck: tests carry no type annotations
/** Casbin model files. */

export const MATCHERS = {
  acl: "r.sub == p.sub && r.obj == p.obj && r.act == p.act",
  rbac: "g(r.sub, p.sub) && r.obj == p.obj && r.act == p.act",
  resourceRoles: "g(r.sub, p.sub) && g2(r.obj, p.obj) && r.act == p.act",
};

export const EFFECTS = {
  allow: "some(where (p.eft == allow))",
  allowAndNotDeny:
    "some(where (p.eft == allow)) && !some(where (p.eft == deny))",
  notDeny: "!some(where (p.eft == deny))",
};

/** A model that defines the fields and the roles that its matcher names. */
export function modelText(matcher, options = {}) {
  const {
    r = /\.dom\b/.test(matcher) ? "sub, dom, obj, act" : "sub, obj, act",
    effect,
    p = effect ? `${r}, eft` : r,
  } = options;
  const roles = new Map(
    matcher.matchAll(/\b(g\d?)\(([^)]*)\)/g)
      .map(([, key, list]) => [key, list.split(",").fill("_").join(", ")]),
  );
  // Casbin stops looking at the first number that is missing.
  if (roles.has("g3")) roles.getOrInsert("g2", "_, _");
  if (roles.has("g2")) roles.getOrInsert("g", "_, _");
  return [
    "[request_definition]",
    `r = ${r}`,
    "[policy_definition]",
    `p = ${p}`,
    "[policy_effect]",
    `e = ${effect ?? EFFECTS.allow}`,
    "[matchers]",
    `m = ${matcher}`,
    ...roles.size > 0 ? ["[role_definition]"] : [],
    ...[...roles].map(([key, places]) => `${key} = ${places}`),
  ].join("\n");
}
