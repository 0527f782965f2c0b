/** What a transaction did, as the facts that it added and removed. */
import { sorted } from "../../text/strings.ts";
import { formatTime } from "../../text/time.ts";
import type { Draft } from "./draft.ts";
import type { AnyRow, Fact, FactKind, Tables } from "./facts.ts";
import { isDeclared, KIND_NAMES, KINDS } from "./facts.ts";
import { factsIn, inOrder, lookUp } from "./find.ts";

/**
 * The facts of a kind that are `here` but not `there`, in the rows that the draft
 * changed. One that both have counts too, unless `isSame` accepts the two.
 */
export function factsOnlyIn(
  here: Tables,
  there: Tables,
  kind: FactKind,
  draft: Draft,
  isSame: (a: Fact, b: Fact) => boolean = () => true,
): Fact[] {
  const { table } = KINDS[kind];
  const rows = draft[table].changes.keys()
    .map((name): [string, AnyRow | undefined] => [name, here[table].get(name)]);
  return factsIn(kind, rows).filter((fact) => {
    const other = lookUp(there, fact);
    return !other || !isSame(fact, other);
  });
}

/**
 * The facts that differ. They can be removed, and then added, in this order. A
 * new end is one change: stating the fact again.
 */
export function changesIn(
  before: Tables,
  after: Draft,
): { removed: Fact[]; added: Fact[] } {
  const endsAlike = (a: Fact, b: Fact): boolean =>
    a.until?.getTime() === b.until?.getTime();
  return {
    removed: KIND_NAMES.toReversed().flatMap((kind) =>
      inOrder(factsOnlyIn(before, after, kind, after))
    ),
    added: KIND_NAMES.flatMap((kind) =>
      inOrder(factsOnlyIn(after, before, kind, after, endsAlike))
    ),
  };
}

/** The changes as commands. None holds a password or a hash. */
export function commandsFor(before: Tables, after: Draft): string[][] {
  const { removed, added } = changesIn(before, after);
  const withNewHash = after.users.changes.keys().filter((user) => {
    const was = before.users.get(user);
    const is = after.users.get(user);
    return was !== is && was !== undefined && is !== undefined;
  });
  return removed.map((fact) => commandFor(fact, "remove")).concat(
    withoutImplied(added).map((fact) => commandFor(fact, "add")),
    sorted(withNewHash).map((user) => ["SetPassword", user]),
  );
}

/** A command creates the domains and types that it names, so they need none. */
function withoutImplied(added: Fact[]): Fact[] {
  const implied = new Map<string, Set<string>>([
    ["domain", new Set()],
    ["type", new Set()],
  ]);
  for (const { kind, names } of added) {
    if (isDeclared(kind)) continue;
    KINDS[kind].fields.forEach((field, at) =>
      implied.get(field)?.add(names[at]!)
    );
  }
  return added.filter(({ kind, names }) => !implied.get(kind)?.has(names[0]!));
}

/** The words of the command that adds or removes a fact. */
export function commandFor(
  { kind, names, all, until }: Fact,
  how: "add" | "remove",
): string[] {
  const [add, remove] = KINDS[kind].commands;
  const options = all ? ["--all-operations"] : [];
  if (until && how === "add") options.push("--until", formatTime(until));
  const operands = all ? names.slice(1) : names;
  return [...options, how === "add" ? add : remove, ...operands];
}

/** The names among the words of {@link commandFor}: those after the capitalised one. */
export function operandsOf(command: string[]): string[] {
  return command.slice(command.findIndex((word) => /^[A-Z]/.test(word)) + 1);
}
