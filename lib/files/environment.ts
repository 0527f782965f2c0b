/** Variables and the user's name, read without a prompt for permission. */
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

/** The name that /etc/passwd has for a user id. */
function nameOf(uid: number): string | undefined {
  try {
    if (!system.mayUse("read", "/etc/passwd")) return undefined;
    for (const line of system.readTextFile("/etc/passwd").split("\n")) {
      const [name, _password, id] = line.split(":");
      if (name && id === String(uid)) return name;
    }
  } catch {
    // The caller has other ways to name the user.
  }
}
