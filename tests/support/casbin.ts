// @ts-nocheck: tests carry no type annotations
/** Casbin model files. */

export const MATCHERS = {
  acl: "r.sub == p.sub && r.obj == p.obj && r.act == p.act",
  rbac: "g(r.sub, p.sub) && r.obj == p.obj && r.act == p.act",
  resourceRoles: "g(r.sub, p.sub) && g2(r.obj, p.obj) && r.act == p.act",
};

export function modelText(matcher) {
  const roles = ["g", "g2"].filter((key) => matcher.includes(`${key}(`));
  return [
    "[request_definition]",
    "r = sub, obj, act",
    "[policy_definition]",
    "p = sub, obj, act",
    "[policy_effect]",
    "e = some(where (p.eft == allow))",
    "[matchers]",
    `m = ${matcher}`,
    ...roles.length > 0 ? ["[role_definition]"] : [],
    ...roles.map((key) => `${key} = _, _`),
  ].join("\n");
}
