/** The `Which…` lists. */
import { commandFor } from "../../policy/model/changes.ts";
import type { Snapshot } from "../../policy/snapshot.ts";
import { quoteWords, sorted } from "../../text/strings.ts";
import { type Answer, list } from "../answer.ts";
import type { Call } from "../command.ts";
import type { Options } from "../options.ts";

/** `WhichUsers` */
export function whichUsers(
  view: Snapshot,
  { operands: [operation, object], options }: Call,
): Answer {
  return list(view.whichUsers(operation, object, pageIn(options)));
}

/** `WhichObjects`: the known objects and then the patterns, or a page of names. */
export function whichObjects(
  view: Snapshot,
  { operands: [operation, user], options }: Call,
): Answer {
  const { limit, after, within } = options;
  if (limit || after || within) {
    const page = { ...pageIn(options), within };
    return list(view.whichObjects(operation, user, page));
  }
  const partly = new Set(view.whichPatterns(operation, user, { partly: true }));
  const patterns = sorted([...view.whichPatterns(operation, user), ...partly])
    .map((pattern) => partly.has(pattern) ? { partly: pattern } : { pattern });
  return list([...view.whichObjects(operation, user), ...patterns], labelled);
}

/** `WhichOperations`: the named operations, and then whether all others. */
export function whichOperations(
  view: Snapshot,
  { operands: [user, object] }: Call,
): Answer {
  const others = view.allowsOtherOperations(user, object)
    ? [{ all: "others" }]
    : [];
  return list([...view.whichOperations(user, object), ...others], labelled);
}

/** `WhichRules`: each as the command that adds it. */
export function whichRules(
  view: Snapshot,
  { operands: [object] }: Call,
): Answer {
  const commands = view.whichRules(object)
    .map((rule) => quoteWords(commandFor(rule, "add")));
  return list(sorted(commands));
}

function pageIn({ limit, after }: Options): { limit?: number; after?: string } {
  return { limit: limit ? Number(limit) : undefined, after };
}

/** `{ pattern: "docs/**" }` is printed as the two fields `pattern` and `docs/**`. */
function labelled(item: object): string[] {
  return Object.entries(item).flat();
}
