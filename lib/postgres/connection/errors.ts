/** What the errors of `pg` mean, and how the library reports them. */
import { AuthError, causeOf } from "../../error.ts";
import { LIMITS } from "../../limits.ts";
import type { Settings } from "../settings/settings.ts";

/** The error codes of PostgreSQL that are treated in a way of their own. */
export const SQLSTATE = {
  readOnlyTransaction: "25006",
  failedTransaction: "25P02",
  undefinedSchema: "3F000",
  serializationFailure: "40001",
  deadlock: "40P01",
  insufficientPrivilege: "42501",
  undefinedColumn: "42703",
  undefinedTable: "42P01",
  lockTimeout: "55P03",
} as const;

/**
 * How the codes start after which the server closes the connection: a broken
 * protocol, a shutdown, and the timeouts of an idle or a long transaction.
 */
const FATAL_CODES = ["08", "57P0", "25P03", "25P04"];

/** The code of an error that the server sent, and that the connection survived. */
export function sqlStateOf(error: unknown): string | undefined {
  const { code, severity } = Object(error);
  if (!severity || typeof code !== "string") return undefined;
  return FATAL_CODES.some((start) => code.startsWith(start)) ? undefined : code;
}

/** Whether the server sent the error, with one of these codes. */
export function hasSqlState(error: unknown, ...codes: string[]): boolean {
  return codes.includes(sqlStateOf(error) ?? "");
}

/** A failure of the database, as an error of the library. */
export function failureAt(
  { place }: Settings,
  access: "read" | "write",
  error: unknown,
): AuthError {
  if (error instanceof AuthError) return error;
  if (access === "write" && hasSqlState(error, SQLSTATE.lockTimeout)) {
    return new AuthError(
      "lock_timeout",
      `another writer has held the lock on ${place} for ${LIMITS.lockSeconds} seconds`,
    );
  }
  return new AuthError(
    access === "read" ? "state_unreadable" : "state_unwritable",
    `cannot ${access} ${place}: ${explain(error)}`,
  );
}

/** The error for a `COMMIT` that got no answer. */
export function outcomeUnknown({ place }: Settings): AuthError {
  return new AuthError(
    "outcome_unknown",
    `the connection was lost during the commit to ${place}, ` +
      "so the outcome is unknown: check whether the change was made",
  );
}

function explain(error: unknown): string {
  const cause = causeOf(error);
  if (hasSqlState(error, SQLSTATE.lockTimeout)) {
    return "another session has locked its tables";
  }
  if (
    hasSqlState(error, SQLSTATE.insufficientPrivilege) &&
    /\bschema\b/i.test(cause)
  ) {
    return `${cause}; if another product owns that schema, choose one with schema= in the URL`;
  }
  return cause;
}
