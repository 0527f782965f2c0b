/** Puts single facts into the rows of a draft, and takes them out. It checks nothing. */
import { getOrInsert } from "../../collections/maps.ts";
import type { Draft } from "./draft.ts";
import type { AnyRow, Fact, KindOf } from "./facts.ts";
import { declaredIn, isDeclared, isRule, KINDS } from "./facts.ts";
import type { Overlay } from "./overlay.ts";
import type { Names, Rules } from "./table.ts";

type OwnNames = Set<string> & { ends?: Map<string, number> | undefined };
type OwnRules = Map<string, OwnNames>;

/** Stores the fact. Its end replaces any that it had. */
export function insert(draft: Draft, { kind, names, until }: Fact): void {
  const { form, table, path } = KINDS[kind];
  const rows: Overlay<AnyRow> = draft[table];
  const key = names[path[0]!]!;
  if (form === "flag") return rows.set(key, true);
  if (isDeclared(kind)) return declare(draft, kind, key);
  const member = names[path.at(-1)!]!;
  const members: OwnNames = isRule(kind)
    ? getOrInsert(ownRow(rows, key, copyRules), names[0]!, () => new Set())
    : ownRow(rows, key, copyNames);
  members.add(member);
  rows.noteMember(key, member, isRule(kind) ? names[0] : undefined);
  setEnd(members, member, until);
}

/** Stores a user, a domain or a type, unless it is there. */
export function declare(
  draft: Draft,
  kind: KindOf<"declaration">,
  name: string,
): void {
  const rows: Overlay<AnyRow> = draft[KINDS[kind].table];
  if (rows.get(name) !== undefined) return;
  rows.set(name, kind === "user" ? null : new Set());
}

/** Deletes a fact that is stored, and leaves no empty part in its row. */
export function erase(draft: Draft, { kind, names }: Fact): void {
  const { table, path } = KINDS[kind];
  const rows: Overlay<AnyRow> = draft[table];
  const key = names[path[0]!]!;
  if (path.length === 1) return rows.set(key, undefined);
  const member = names[path.at(-1)!]!;
  const rules = isRule(kind) ? ownRow(rows, key, copyRules) : undefined;
  const members = rules ? rules.get(names[0]!)! : ownRow(rows, key, copyNames);
  members.delete(member);
  setEnd(members, member, undefined);
  if (members.size > 0) return;
  rules?.delete(names[0]!);
  const isEmpty = !rules || rules.size === 0;
  if (isEmpty && !declaredIn(table)) rows.set(key, undefined);
}

function setEnd(members: OwnNames, member: string, end?: Date): void {
  if (end) {
    members.ends ??= new Map();
    members.ends.set(member, end.getTime());
  } else if (members.ends) {
    members.ends.delete(member);
    if (members.ends.size === 0) members.ends = undefined;
  }
}

/** The draft's own copy of a row, made at the first edit, to be changed in place. */
function ownRow<Own extends AnyRow>(
  rows: Overlay<AnyRow>,
  name: string,
  copy: (row?: AnyRow) => Own,
): Own {
  const changed = rows.changes.get(name) as Own | undefined;
  if (changed) return changed;
  const own = copy(rows.get(name));
  rows.set(name, own);
  return own;
}

function copyNames(row?: AnyRow): OwnNames {
  const names = row as Names | undefined;
  const copy: OwnNames = new Set(names);
  if (names?.ends) copy.ends = new Map(names.ends);
  return copy;
}

function copyRules(row?: AnyRow): OwnRules {
  const copy: OwnRules = new Map();
  for (const [operation, names] of row as Rules | undefined ?? []) {
    copy.set(operation, copyNames(names));
  }
  return copy;
}
