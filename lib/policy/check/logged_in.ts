/** Whether a session that a log-in started is still good. */
import { fits } from "../../password/stamp.ts";
import type { Tables } from "../model/facts.ts";

/** Whether the stamp is for the user's password, and the user not suspended. */
export function stampHolds(
  { users, suspended }: Tables,
  user: string,
  stamp: string | undefined,
): boolean {
  const hash = users.get(user);
  if (!hash || typeof stamp !== "string") return false;
  return !suspended.get(user) && fits(stamp, user, hash);
}
