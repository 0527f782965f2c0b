/** The password for a server, from the URL, `PGPASSWORD` or a password file. */
import * as system from "../../runtime/mod.ts";
import type { Parameters } from "./parameters.ts";
import { defaultSocketFolder, foundInHome, isReadable } from "./paths.ts";

/** What a line of the password file is matched against. */
interface LogIn {
  host: string;
  port: number;
  database: string;
  user: string;
}

/** Five fields between colons. A backslash escapes the character after it. */
const FIELD = String.raw`((?:\\.|[^:\\])*)`;
const LINE = new RegExp(`^${FIELD}:${FIELD}:${FIELD}:${FIELD}:${FIELD}`);

/** Called only when the server asks, so the file is read anew for each log-in. */
export function passwordFor(get: Parameters, logIn: LogIn): string {
  const password = get("password") ??
    passwordInFile(get("passfile") ?? foundInHome(".pgpass"), logIn);
  if (password) return password;
  throw new Error(
    "the server wants a password, and none is in the URL, PGPASSWORD or a password file that may be read",
  );
}

function passwordInFile(
  path: string | undefined,
  { host, port, database, user }: LogIn,
): string | undefined {
  if (path === undefined || !isReadable(path)) return undefined;
  const isPrivate = (system.stat(path).mode! & 0o077) === 0;
  if (!isPrivate) return undefined;
  // `localhost` also stands for the default socket folder, but for no other.
  const hosts = host === defaultSocketFolder() ? [host, "localhost"] : [host];
  const wanted = [hosts, [`${port}`], [database], [user]];
  for (const line of system.readTextFile(path).split(/\r?\n/)) {
    const fields = LINE.exec(line)?.slice(1);
    if (!fields) continue;
    const fits = wanted.every((values, at) =>
      fields[at] === "*" || values.includes(unescape(fields[at]!))
    );
    if (fits) return unescape(fields[4]!);
  }
}

function unescape(field: string): string {
  return field.replace(/\\(.)/g, "$1");
}
