/** Where `psql` looks for its files when it is not told. */
import { variable } from "../../files/environment.ts";
import * as system from "../../runtime/mod.ts";

/** Whether the file is there and the sandbox allows reading it. */
export function isReadable(path: string): boolean {
  if (!system.mayUse("read", path)) return false;
  try {
    system.stat(path);
    return true;
  } catch {
    return false;
  }
}

/** The path of a file under the home folder, if there is such a file. */
export function foundInHome(name: string): string | undefined {
  const home = variable("HOME");
  if (home === undefined) return undefined;
  const path = `${home}/${name}`;
  return isReadable(path) ? path : undefined;
}

/** The folder of the server's Unix socket: Debian's and Red Hat's, or upstream's. */
export function defaultSocketFolder(): string {
  return isReadable("/var/run/postgresql") ? "/var/run/postgresql" : "/tmp";
}
