/** What the system knows, as far as a sandbox tells without a prompt. */
import { AuthError } from "../error.ts";
import * as system from "../runtime/mod.ts";

/** An environment variable, unless it is empty or may not be read. */
export function variable(name: string): string | undefined {
  if (!system.mayReadVariable(name)) return undefined;
  try {
    return system.readVariable(name) || undefined;
  } catch {
    throw new AuthError("invalid_argument", `${name} is not UTF-8`);
  }
}

let user: string | undefined;

/** The name of the user who runs the program. */
export function systemUser(): string {
  if (user) return user;
  const uid = system.userId();
  user = uid === undefined
    ? variable("USER") ?? "unknown"
    : nameOf(uid) ?? variable("USER") ?? `uid ${uid}`;
  return user;
}

function nameOf(uid: number): string | undefined {
  try {
    const accounts = system.mayUse("read", "/etc/passwd")
      ? system.readTextFile("/etc/passwd")
      : "";
    return new RegExp(`^([^:\n]+):[^:\n]*:${uid}:`, "m").exec(accounts)?.[1];
  } catch {
    return undefined;
  }
}
