/**
 * The failures of the library, and their codes. Only `AuthError` and its type of
 * code are public.
 * @internal
 */
import { systemMessage } from "./runtime/mod.ts";

/** The call was sound, and the answer is no. */
export const REFUSALS = [
  "access_denied",
  "bad_password",
  "cycle",
  "lint_failed",
  "name_exists",
  "no_history",
  "no_such_assignment",
  "no_such_denial",
  "no_such_domain",
  "no_such_grant",
  "no_such_name",
  "no_such_object",
  "no_such_right",
  "no_such_share",
  "no_such_type",
  "no_such_user",
  "not_empty",
  "not_suspended",
  "password_differs",
  "patterns_exist",
  "test_failed",
  "user_exists",
  "user_suspended",
] as const;

/** The call itself is wrong. */
export const MISTAKES = [
  "closed",
  "invalid_argument",
  "invalid_command",
  "invalid_hash",
  "invalid_input",
  "invalid_name",
  "invalid_option",
  "invalid_password",
  "invalid_pattern",
  "invalid_time",
  "missing_command",
  "missing_domain",
  "missing_object",
  "missing_operation",
  "missing_pattern",
  "missing_type",
  "too_few_arguments",
  "too_many_arguments",
  "unreadable_input",
  "unwritable_output",
  "username_missing",
] as const;

/** Why a call failed. A code keeps its meaning in every release. */
export type AuthErrorCode =
  | typeof REFUSALS[number]
  | typeof MISTAKES[number]
  | "internal_error"
  | "lock_timeout"
  | "out_of_memory"
  | "outcome_unknown"
  | "state_damaged"
  | "state_missing"
  | "state_stale"
  | "state_too_large"
  | "state_too_new"
  | "state_unreadable"
  | "state_unwritable"
  | "too_busy"
  | "too_many_attempts";

/**
 * Every failure of the library. The message is one line, and never holds a
 * password or a hash.
 */
export class AuthError extends Error {
  /** Always `AuthError`. */
  override readonly name = "AuthError";
  /** What went wrong, for programs to branch on. */
  readonly code: AuthErrorCode;
  /** With `too_many_attempts`: the seconds until the next one is allowed. */
  declare readonly retryAfter?: number;

  /** Without a message, the code is spelled out: `no such user`. */
  constructor(code: AuthErrorCode, message?: string) {
    super(message ?? code.replaceAll("_", " "));
    this.code = code;
  }
}

/** The same failure, with its place in front. Other errors pass unchanged. */
export function located(error: unknown, place: string): unknown {
  return error instanceof AuthError
    ? new AuthError(error.code, `${place}: ${error.message}`)
    : error;
}

/** What the system said, as one line that can follow a colon. */
export function causeOf(error: unknown): string {
  return systemMessage(error).split(/\p{Cc}/u, 1)[0]!;
}
