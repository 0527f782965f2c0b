/** What reviewers use: `--dry-run`, `History`, `Lint` and `Export dot`. */
import { AuthError } from "../../error.ts";
import { toDot } from "../../formats/dot/export.ts";
import type { Preview } from "../../policy/review/dry_run/preview.ts";
import type { Snapshot } from "../../policy/snapshot.ts";
import { quoteWords } from "../../text/strings.ts";
import { type Answer, document, failure, list } from "../answer.ts";
import type { Call } from "../command.ts";
import { requireState } from "../place.ts";

/** The answer of a call with `--dry-run`. */
export function dryRun({ changes, gains, loses }: Preview): Answer {
  return list([
    ...changes.map((words) => ({ change: quoteWords(words) })),
    ...gains.map(({ user, ...example }) => ({ gains: user, ...example })),
    ...loses.map(({ user, ...example }) => ({ loses: user, ...example })),
  ], fieldsOfDryRun);
}

/** A line starts with its label. A pattern's line ends in the word `pattern`. */
function fieldsOfDryRun({ pattern, ...item }: { pattern?: true }): unknown[] {
  const [label] = Object.keys(item);
  const fields = [label, ...Object.values(item)];
  return pattern ? [...fields, "pattern"] : fields;
}

/** `History` */
export async function history(
  { auth, operands: [name] }: Call,
): Promise<Answer> {
  const entries = await auth.history(name);
  return list(
    entries.map((entry) => ({ ...entry, command: quoteWords(entry.command) })),
  );
}

/** `Lint` */
export function lint(view: Snapshot, { auth }: Call): Answer {
  requireState(auth, "lint");
  const items = view.lint();
  if (items.length === 0) return list(items);
  const mistakes = items.length > 1 ? "mistakes" : "mistake";
  const message = `${items.length} likely ${mistakes}`;
  const { exit, json } = failure(new AuthError("lint_failed", message));
  return { exit, lines: list(items).lines, json: { ...json, items } };
}

/** `Export dot` */
export function exportDot(view: Snapshot, { options }: Call): Answer {
  return document(toDot(view, options.around));
}
