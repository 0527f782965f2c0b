/** Adds and removes facts of any kind, under the rules that hold for all. */
import { AuthError } from "../error.ts";
import { type Entity, requireGiven, requireName } from "../text/names.ts";
import type { Draft, DraftTable } from "./draft.ts";
import type { AnyRow, Fact } from "./facts.ts";
import { isDeclared, isNesting, KIND_NAMES, KINDS } from "./facts.ts";
import { factsNaming, has } from "./find.ts";
import { CycleGuard } from "./nesting.ts";
import { requirePattern } from "./pattern.ts";
import type { Names, Rights } from "./table.ts";

const guards = new WeakMap<object, CycleGuard>();

/** Adds a fact, and the domains and types that it names. */
export function add(draft: Draft, fact: Fact): void {
  const { kind, names } = fact;
  const { fields, table } = KINDS[kind];
  const user = kind === "user" ? -1 : fields.indexOf("user");
  fields.forEach((field, at) => at === user || requireName(field, names[at]!));
  if (user !== -1) requireFact(draft, { kind: "user", names: [names[user]!] });
  if (kind === "pattern") requirePattern(names[0]!);
  if (has(draft, fact)) return;
  if (isNesting(kind)) {
    const parents = draft[table] as DraftTable<Names>;
    guards.getOrInsertComputed(parents, () => new CycleGuard(parents))
      .admit(names[0]!, names[1]!);
  }
  fields.forEach((field, at) => {
    if (!isDeclared(field) || at === user) return;
    const rows: DraftTable<AnyRow> = draft[`${field}s`];
    if (rows.get(names[at]!) !== undefined) return;
    rows.set(names[at]!, field === "user" ? null : new Set());
  });
  if (!isDeclared(kind)) edit(draft, fact, "add");
}

/** Removes a fact, and with a user, domain or type all that names it. */
export function remove(draft: Draft, fact: Fact): void {
  const { kind, names } = fact;
  const { fields } = KINDS[kind];
  fields.forEach((field, at) => requireGiven(field, names[at]!));
  // A rule is there or not. Of other facts, it helps to know which name is not.
  for (const [at, field] of fields[0] === "operation" ? [] : fields.entries()) {
    if (isDeclared(field)) {
      requireFact(draft, { kind: field, names: [names[at]!] });
    }
  }
  requireFact(draft, fact);
  if (isDeclared(kind)) removeNaming(draft, kind, names[0]!);
  else edit(draft, fact, "delete");
}

/** Removes every fact that names this user, object and so on. */
export function removeNaming(draft: Draft, entity: Entity, name: string): void {
  for (const kind of KIND_NAMES.toReversed()) {
    for (const fact of factsNaming(draft, kind, entity, new Set([name]))) {
      edit(draft, fact, "delete");
    }
  }
}

function requireFact(draft: Draft, fact: Fact): void {
  if (!has(draft, fact)) throw new AuthError(KINDS[fact.kind].absent);
}

/** Changes the row that holds a fact, and leaves no empty part in it. */
function edit(
  draft: Draft,
  { kind, names }: Fact,
  how: "add" | "delete",
): void {
  const rows: DraftTable<AnyRow> = draft[KINDS[kind].table];
  const [key, second, third] = KINDS[kind].path.map((place) => names[place]!);
  if (second === undefined) return rows.delete(key!);
  const rights = third === undefined ? undefined : rows.edit(key!, copyRights);
  const members = rights?.getOrInsertComputed(second, () => new Set()) ??
    rows.edit(key!, copyNames);
  members[how](third ?? second);
  if (members.size === 0) rights?.delete(second);
  if ((rights ?? members).size === 0 && !isNesting(kind)) rows.delete(key!);
}

function copyNames(row?: AnyRow): Set<string> {
  return new Set(row as Names | undefined);
}

function copyRights(row?: AnyRow): Map<string, Set<string>> {
  const rights = row as Rights | undefined ?? [];
  return new Map(Array.from(rights, ([key, names]) => [key, copyNames(names)]));
}
