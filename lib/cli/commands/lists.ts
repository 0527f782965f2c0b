/** The lists that print more than the names that the library gives. */
import type { Snapshot } from "../../policy/snapshot.ts";
import { sorted } from "../../text/strings.ts";
import { type Answer, list } from "../answer.ts";
import type { Call } from "../command.ts";

/** `WhichObjects`: the known objects, and then the patterns. */
export function whichObjects(
  view: Snapshot,
  { operands: [operation, user] }: Call,
): Answer {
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

/** `{ pattern: "docs/**" }` is printed as the two fields `pattern` and `docs/**`. */
function labelled(item: object): string[] {
  return Object.entries(item).flat();
}
