/** What a call answers, as lines and as JSON. */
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

/** A list with one item on each line, and tabs between the fields of an item. */
export function list(
  items: (string | object)[],
  fieldsOf: (item: object) => unknown[] = Object.values,
): Answer {
  // The flag `all: true` gets no field, since the empty operation says as much.
  const lineOf = (item: object): string =>
    fieldsOf(item).filter((field) => field !== true).map(showField).join("\t");
  const lines = items.values().map((item) =>
    typeof item === "string" ? show(item) : lineOf(item)
  );
  return { exit: 0, lines, json: { ok: true, items } };
}

function showField(field: unknown): string {
  return field instanceof Date ? formatTime(field) : show(`${field}`);
}

/** What `--json` prints. */
export function jsonOf({ json }: Answer): string {
  // Times lose their `.000`. No name can match, as its quotes would be escaped.
  return toJson(json).replace(/("(?:until|time)":"[^"]{19})\.000Z"/g, '$1Z"');
}

/** Lines that are printed as they are. */
export function document(lines: string[]): Answer {
  return { exit: 0, lines, json: { ok: true, items: lines } };
}

/** The answer to any error. */
export function failure(error: unknown): Answer {
  const { code, message: text } = error instanceof AuthError
    ? error
    : new AuthError("internal_error", `internal error: ${causeOf(error)}`);
  // A URL in the wrong place may be quoted as a command or a path.
  const message = withoutPassword(text);
  return {
    exit: exitFor(code),
    lines: [`Error: ${message}`],
    json: { ok: false, code, message },
  };
}

/** 1 for a no, 2 for a wrong call, and 3 for anything else. */
function exitFor(code: string): number {
  if ((REFUSALS as readonly string[]).includes(code)) return 1;
  if ((MISTAKES as readonly string[]).includes(code)) return 2;
  return 3;
}

/** The text without the password of any database URL in it. */
export function withoutPassword(text: string): string {
  if (!text.includes("postgres")) return text;
  // `:password@host:5432` is the example in our own message about a bad URL.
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
