/** Works out how the fields of a Casbin request become a check. */
import type { Comparison } from "./matcher.ts";

/** The place in the request of each part of a check, or -1 if it has none. */
export interface Request {
  subject: number;
  object: number;
  action: number;
  /** The tenant and any other field. Each goes before the object, with `:`. */
  scopes: number[];
}

const NAMES = [
  /^(?:sub|subj|subject|user|role|user_?(?:id|name)|uid|principal)$/i,
  /^(?:obj|object|res|resource|path|url|uri|endpoint|route)$/i,
  /^(?:act|action|op|operation|method|perm|permission|verb)$/i,
  /^(?:dom|domain|tenant|org|organi[sz]ation)(?:_?id)?$/i,
];

/**
 * The ways to read a request, the usual one first. There are others only if
 * several fields are named like an object, as in `sub, res, act, obj`, and a
 * later one is compared with a pattern.
 */
export function requestsOf(names: string[], tests: Comparison[]): Request[] {
  const free = new Set(names.keys());
  const take = (fields: number[]): number | undefined =>
    fields.find((field) => free.delete(field));
  const comparedBy = (by: RegExp): number[] =>
    tests.filter((test) => by.test(test.by)).map(({ field }) => field);
  const [subjects, objects, actions, tenants] = NAMES.map((usual) =>
    [...free].filter((field) => usual.test(names[field]))
  );
  const inRoles = comparedBy(/^g$/);
  // The third argument of g is the tenant, or is compared with it.
  const thirds = tests.flatMap(({ tenant }) => {
    if (tenant?.of !== "p") return tenant?.of === "r" ? tenant.field : [];
    return tests.filter(({ against }) =>
      against.of === "p" && against.field === tenant.field
    ).map(({ field }) => field);
  });

  let subject = take(subjects.filter((field) => inRoles.includes(field))) ??
    take(subjects);
  let object = take(objects);
  let action = take(actions);
  subject ??= take(inRoles);
  const tenant = take(thirds) ?? take(tenants);
  subject ??= take([...free]);
  object ??= take(comparedBy(/^keyMatch/));
  if (object !== undefined || free.size > 1) {
    action ??= take(comparedBy(/^regexMatch/).reverse()) ??
      take([...free].reverse());
  }
  object ??= take([...free].reverse()) ?? tenant;
  const otherObjects = objects.filter((field) =>
    free.has(field) && comparedBy(/Match/).includes(field)
  );
  return [object, ...otherObjects].map((object) => {
    const parts = [subject, object, action];
    return {
      subject: subject ?? -1,
      object: object ?? -1,
      action: action ?? -1,
      scopes: [...names.keys()].filter((field) => !parts.includes(field)),
    };
  });
}
