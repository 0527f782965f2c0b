/** What a call answers, in both of its forms. */
import { AuthError, causeOf, MISTAKES, REFUSALS } from "../error.ts";
import { show, toJson } from "../text/strings.ts";
import { formatTime } from "../text/time.ts";

/** The whole outcome of a call. */
export interface Answer {
  exit: number;
  lines: Iterable<string>;
  /** What `--json` prints instead of the lines. */
  json: Record<string, unknown>;
}

/** Done, or allowed. */
export const SUCCESS: Answer = {
  exit: 0,
  lines: ["Success"],
  json: { ok: true },
};

/** An item a line, with tabs between an item's fields. */
export function list(
  items: (string | object)[],
  fieldsOf: (item: object) => unknown[] = Object.values,
): Answer {
  // All operations are an empty field, so their flag needs none.
  const lineOf = (item: object): string =>
    fieldsOf(item).filter((field) => field !== true)
      .map((field) =>
        field instanceof Date ? formatTime(field) : show(`${field}`)
      )
      .join("\t");
  const lines = items.values().map((item) =>
    typeof item === "string" ? show(item) : lineOf(item)
  );
  return { exit: 0, lines, json: { ok: true, items } };
}

/** What `--json` prints. */
export function jsonOf({ json }: Answer): string {
  // Within a string, its quotes would be escaped.
  return toJson(json).replace(/("(?:until|time)":"[^"]{19})\.000Z"/g, '$1Z"');
}

/** Lines that are printed as they are. */
export function document(lines: string[]): Answer {
  return { exit: 0, lines, json: { ok: true, items: lines } };
}

/** Any error. What is not known to be a no or a wrong call is exit 3. */
export function failure(error: unknown): Answer {
  const { code, message: text } = error instanceof AuthError
    ? error
    : new AuthError("internal_error", `internal error: ${causeOf(error)}`);
  // A URL in the wrong place may be quoted as a command or a path.
  const message = withoutPassword(text);
  const among = (codes: readonly string[]): boolean => codes.includes(code);
  return {
    exit: among(REFUSALS) ? 1 : among(MISTAKES) ? 2 : 3,
    lines: [`Error: ${message}`],
    json: { ok: false, code, message },
  };
}

/** The text without the password of any database URL in it. */
export function withoutPassword(text: string): string {
  if (!text.includes("postgres")) return text;
  return text.replace(
    /(postgres(?:ql)?:\/\/?[^:/\s]*):(?!password@host:5432)\S*@/g,
    "$1@",
  )
    .replace(/(?<=[?&])password=[^&\s]*&?/g, "");
}

/** The answer to a check. */
export function verdict(allowed: boolean): Answer {
  return allowed ? SUCCESS : failure(new AuthError("access_denied"));
}
