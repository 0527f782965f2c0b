/** What a transaction did, as the facts that it added and removed. */
import { formatTime } from "../text/time.ts";
import type { Draft, DraftTable } from "./draft.ts";
import type { AnyRow, Fact, FactKind, Tables } from "./facts.ts";
import { KIND_NAMES, KINDS } from "./facts.ts";
import { factsIn, inOrder, lookUp } from "./find.ts";

/** The facts that differ. They can be removed, and then added, in this order. */
export function changesIn(
  before: Tables,
  after: Draft,
): { removed: Fact[]; added: Fact[] } {
  const only = (kind: FactKind, here: Tables, there: Tables): Fact[] => {
    const { table } = KINDS[kind];
    const touched = (after[table] as DraftTable<AnyRow>).changes.keys();
    const rows = touched.map((
      name,
    ): [string, AnyRow | undefined] => [name, here[table].get(name)]);
    return inOrder(
      factsIn(kind, rows).filter((fact) =>
        isOnlyHere(fact, lookUp(there, fact), here === after)
      ),
    );
  };
  return {
    removed: KIND_NAMES.toReversed().flatMap((kind) =>
      only(kind, before, after)
    ),
    added: KIND_NAMES.flatMap((kind) => only(kind, after, before)),
  };
}

/** A new end is one change: stating the fact again. */
function isOnlyHere(
  fact: Fact,
  other: Fact | undefined,
  isAfter: boolean,
): boolean {
  return !other || isAfter && other.until?.getTime() !== fact.until?.getTime();
}

/** The words of the command that adds or removes a fact. */
export function commandFor(
  { kind, names, all, until }: Fact,
  how: "add" | "remove",
): string[] {
  return [
    ...all ? ["--all-operations"] : [],
    ...until && how === "add" ? ["--until", formatTime(until)] : [],
    KINDS[kind].commands[how === "add" ? 0 : 1],
    ...names.slice(all ? 1 : 0),
  ];
}
