/** Works out how the fields of a Casbin request become a check. */
import type { Comparison } from "./matcher.ts";

/** The place in the request of each part of a check, or -1 if it has none. */
export interface Request {
  subject: number;
  object: number;
  action: number;
  /** The tenant and any other field. In a name, each stands before the object, with `:`. */
  scopes: number[];
}

const USUAL_NAMES = {
  subject: /^(?:sub|subj|subject|user|role|user_?(?:id|name)|uid|principal)$/i,
  object: /^(?:obj|object|res|resource|path|url|uri|endpoint|route)$/i,
  action: /^(?:act|action|op|operation|method|perm|permission|verb)$/i,
  tenant: /^(?:dom|domain|tenant|org|organi[sz]ation)(?:_?id)?$/i,
};

/**
 * The ways to read a request, the usual one first. A field gets its part by its
 * name, then by how it is compared, then by its place. There are other readings
 * only if several fields are named like an object, as in `sub, res, act, obj`,
 * and a later one is compared with a pattern.
 */
export function requestsOf(names: string[], tests: Comparison[]): Request[] {
  const fields = [...names.keys()];
  const free = new Set(fields);
  /** The first of the candidates that has no part yet. It then has one. */
  const take = (candidates: number[]): number | undefined => {
    const field = candidates.find((field) => free.has(field));
    if (field !== undefined) free.delete(field);
    return field;
  };
  const namedLike = (part: keyof typeof USUAL_NAMES): number[] =>
    fields.filter((field) => USUAL_NAMES[part].test(names[field]));
  const comparedBy = (by: RegExp): number[] =>
    tests.filter((test) => by.test(test.by)).map(({ field }) => field);
  const inRoles = comparedBy(/^g$/);

  let subject =
    take(namedLike("subject").filter((field) => inRoles.includes(field))) ??
      take(namedLike("subject"));
  let object = take(namedLike("object"));
  let action = take(namedLike("action"));
  subject ??= take(inRoles);
  const tenant = take(tenantsOfRoles(tests)) ?? take(namedLike("tenant"));
  subject ??= take(fields);
  object ??= take(comparedBy(/^keyMatch/));
  // If only one field is left for the object and the action, the object gets it.
  if (object !== undefined || free.size > 1) {
    action ??= take(comparedBy(/^regexMatch/).reverse()) ??
      take(fields.toReversed());
  }
  object ??= take(fields.toReversed()) ?? tenant;

  const otherObjects = namedLike("object").filter((field) =>
    free.has(field) && comparedBy(/Match/).includes(field)
  );
  return [object, ...otherObjects].map((object) => ({
    subject: subject ?? -1,
    object: object ?? -1,
    action: action ?? -1,
    scopes: fields.filter((field) =>
      ![subject, object, action].includes(field)
    ),
  }));
}

/** The fields of the request that are a third argument of `g`, or are compared with one. */
function tenantsOfRoles(tests: Comparison[]): number[] {
  return tests.flatMap(({ tenant }) => {
    if (tenant?.of === "r") return [tenant.field];
    if (tenant?.of !== "p") return [];
    return tests.filter(({ against }) =>
      against.of === "p" && against.field === tenant.field
    ).map(({ field }) => field);
  });
}
