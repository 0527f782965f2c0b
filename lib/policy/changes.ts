/** What a transaction did, as the facts that it added and removed. */
import type { Draft, DraftTable } from "./draft.ts";
import type { AnyRow, Fact, FactKind, Tables } from "./facts.ts";
import { KIND_NAMES, KINDS } from "./facts.ts";
import { factsIn, has, inOrder } from "./find.ts";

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
    return inOrder(factsIn(kind, rows).filter((fact) => !has(there, fact)));
  };
  return {
    removed: KIND_NAMES.toReversed().flatMap((kind) =>
      only(kind, before, after)
    ),
    added: KIND_NAMES.flatMap((kind) => only(kind, after, before)),
  };
}
