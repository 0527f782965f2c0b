/**
 * Whose answers a change would turn. It looks only where a changed fact could
 * matter. For `AddAccess read staff docs`:
 *
 * 1. difference.ts finds the facts that only one side has: here, that right.
 * 2. leads.ts turns those into checks worth making: `read` on the objects and
 *    patterns of `docs`, for the users of `staff`.
 * 3. gains.ts asks both sides about them, and keeps each user's first check that
 *    is allowed afterwards and was not before.
 *
 * What a user loses is what the reverse change would gain.
 */
import { sorted } from "../../../text/strings.ts";
import { Clock } from "../../check/expiry.ts";
import { OTHER_OPERATION } from "../../check/resolver.ts";
import { commandsFor } from "../../model/changes.ts";
import { type Draft, draftOf } from "../../model/draft.ts";
import type { Tables } from "../../model/facts.ts";
import { ALL } from "../../model/table.ts";
import { Difference } from "./difference.ts";
import { Gains } from "./gains.ts";
import { Side } from "./side.ts";

/** One thing that a user could do before a change and not after, or the reverse. */
export interface Example {
  /** Whose answer turns. */
  user: string;
  /** Empty if only operations that the policy never names are affected. */
  operation: string;
  /** A known object, or with `pattern` the text of a pattern. */
  object: string;
  /** There if the user's answers turn on no known object, but on a pattern's matches. */
  pattern?: true;
}

/** What a change would do. */
export interface Preview {
  /** A command for each fact added or removed, without passwords. */
  changes: string[][];
  /** One example for each user who would gain anything. */
  gains: Example[];
  /** One example for each user who would lose anything. */
  loses: Example[];
}

/** What the draft would do to the tables under it, at a moment. */
export function previewOf(stored: Tables, draft: Draft, now: number): Preview {
  // This empty draft is only a cache: after many look-ups in a slow table, it
  // copies that table into a `Map`.
  const base = draftOf(stored);
  const tablesBefore = new Clock(now).tablesOf(base);
  const tablesAfter = new Clock(now).tablesOf(draft);
  const removed = new Difference(tablesBefore, tablesAfter, draft);
  const added = new Difference(tablesAfter, tablesBefore, draft);
  const touched = removed.namedObjects.union(added.namedObjects);
  const before = new Side(base, now, touched);
  const after = new Side(draft, now, touched);
  return {
    changes: commandsFor(base, draft),
    gains: examplesOf(new Gains(before, after, removed, added)),
    loses: examplesOf(new Gains(after, before, added, removed)),
  };
}

function examplesOf(gains: Gains): Example[] {
  return sorted(gains.users).flatMap((user): Example[] => {
    const turn = gains.exampleFor(user);
    if (!turn) return [];
    const operation = turn.operation === OTHER_OPERATION ? ALL : turn.operation;
    return turn.pattern === undefined
      ? [{ user, operation, object: turn.object }]
      : [{ user, operation, object: turn.pattern, pattern: true }];
  });
}
