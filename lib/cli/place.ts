/** Where a call finds the state. */
import type { Auth } from "../auth.ts";
import { AuthError } from "../error.ts";
import { variable } from "../files/environment.ts";
import { DEFAULT_FOLDER } from "../files/paths.ts";

/** A folder or the URL of a database. */
export interface Place {
  dir?: string;
  database?: string;
}

/** The one place that the options name, or else the variables, or `./tables`. */
export function placeOf(options: Place): Place {
  if (options.dir || options.database) {
    return onlyOne(options, "--dir and --database");
  }
  return onlyOne(
    { dir: variable("AUTH_DIR"), database: variable("AUTH_DATABASE") },
    "AUTH_DIR and AUTH_DATABASE",
  );
}

/**
 * Refuses a place without a state. There the policy is empty, so after a
 * mistyped `--dir` a check or a backup would succeed and mean nothing.
 */
export function requireState(auth: Auth, purpose: string): void {
  if (auth.hasState()) return;
  const message = `there is no state to ${purpose}; check --dir or --database`;
  throw new AuthError("state_missing", message);
}

function onlyOne({ dir, database }: Place, both: string): Place {
  if (dir && database) {
    throw new AuthError("invalid_option", `${both} are both given; choose one`);
  }
  return database ? { database } : { dir: dir ?? DEFAULT_FOLDER };
}
