/** What the system knows, as far as Deno's sandbox tells without a prompt. */
import { AuthError } from "../error.ts";
import { mayUse } from "./paths.ts";

/** An environment variable, unless it is empty or may not be read. */
export function variable(name: string): string | undefined {
  const { state } = Deno.permissions.querySync({ name: "env", variable: name });
  try {
    return state === "granted" && Deno.env.get(name) || undefined;
  } catch {
    throw new AuthError("invalid_argument", `${name} is not UTF-8`);
  }
}

let user: string | undefined;

/** The name of the user who runs the program. */
export function systemUser(): string {
  if (user) return user;
  const { state } = Deno.permissions.querySync({ name: "sys", kind: "uid" });
  const uid = state === "granted" ? Deno.uid() : null;
  return user = (uid === null ? undefined : nameOf(uid)) ?? variable("USER") ??
    (uid === null ? "unknown" : `uid ${uid}`);
}

function nameOf(uid: number): string | undefined {
  try {
    const accounts = mayUse("read", "/etc/passwd")
      ? Deno.readTextFileSync("/etc/passwd")
      : "";
    return new RegExp(`^([^:\n]+):[^:\n]*:${uid}:`, "m").exec(accounts)?.[1];
  } catch {
    return undefined;
  }
}
