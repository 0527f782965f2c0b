/**
 * Local authentication and authorization: users in domains, objects in types,
 * and the operations that a domain may do on a type.
 *
 * ```ts
 * import { assert } from "@std/assert";
 * import { Auth } from "./mod.ts";
 *
 * using auth = Auth.inMemory(); // or Auth.open("./tables")
 *
 * await auth.addUser("fang", "123456");
 * await auth.setDomain("fang", "premium_subscribers");
 * await auth.setType("hbo", "premium_content");
 * await auth.addAccess("view", "premium_subscribers", "premium_content");
 *
 * assert(await auth.authenticate("fang", "123456"));
 * assert(auth.canAccess("view", "fang", "hbo"));
 * assert(!auth.canAccess("delete", "fang", "hbo"));
 * ```
 *
 * @module
 */
export type { Refusal } from "./accounts/accounts.ts";
export { Auth } from "./auth.ts";
export { AuthError, type AuthErrorCode } from "./error.ts";
export { hashPassword, importHash, type Secret } from "./password/secret.ts";
export type { Fact, FactKind } from "./policy/model/facts.ts";
export type { Entity } from "./text/names.ts";
export type {
  Allowance,
  Denial,
  Explanation,
} from "./policy/review/explain.ts";
export {
  ALL_OPERATIONS,
  type Operation,
  type Policy,
} from "./policy/policy.ts";
export type {
  FactOptions,
  Grant,
  InfoOptions,
  Naming,
  PolicyView,
  Right,
  Rule,
  Share,
} from "./policy/view.ts";
export type { EndOptions, RemoveOptions } from "./policy/arguments.ts";
export type { ObjectOptions, PageOptions } from "./policy/review/lists.ts";
export type { Finding } from "./policy/review/lint/lint.ts";
export type { Example, Preview } from "./policy/review/dry_run/preview.ts";
export type { Attribution, HistoryEntry } from "./store/history.ts";
export type { Snapshot } from "./policy/snapshot.ts";
