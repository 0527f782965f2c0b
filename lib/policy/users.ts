/**
 * The changes that involve a password hash. They stay off the public policy,
 * so that no hash leaves the library and none enters it unchecked.
 */
import { AuthError } from "../error.ts";
import { requireGiven, requireName } from "../names.ts";
import { EDIT, type Policy } from "./policy.ts";
import { type PolicyView, RESOLVER } from "./view.ts";

/** The user's hash: null without a password, undefined without the user. */
export function hashOf(
  view: PolicyView,
  user: string,
): string | null | undefined {
  return view[RESOLVER].tables.users.get(user);
}

/** Adds a user. With a null hash the user cannot log in. */
export function addUser(
  policy: Policy,
  user: string,
  hash: string | null,
): void {
  requireName("user", user);
  if (hashOf(policy, user) !== undefined) throw new AuthError("user_exists");
  policy[EDIT]().users.set(user, hash);
}

/** Replaces a user's hash. */
export function setHash(policy: Policy, user: string, hash: string): void {
  requireGiven("user", user);
  if (hashOf(policy, user) === undefined) throw new AuthError("no_such_user");
  policy[EDIT]().users.set(user, hash);
}
