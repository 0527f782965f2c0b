/** Adds and removes facts of any kind, under the rules that hold for all. */
import { AuthError } from "../../error.ts";
import { type Entity, requireGiven, requireName } from "../../text/names.ts";
import type { Draft } from "./draft.ts";
import type { Overlay } from "./overlay.ts";
import type { AnyRow, Fact, Maps, Tables } from "./facts.ts";
import {
  isDeclared,
  isNesting,
  isRule,
  KIND_NAMES,
  KINDS,
  TABLES,
} from "./facts.ts";
import { expiredFacts, factsNaming, lookUp } from "./find.ts";
import { encodeValue } from "../../state_file/row.ts";
import { CycleGuard } from "../check/nesting.ts";
import { requirePattern } from "../check/pattern.ts";
import type { Names, Rules } from "./table.ts";

const guards = new WeakMap<object, CycleGuard>();

/** Adds a fact, and the domains and types that it names. */
export function add(draft: Draft, fact: Fact): void {
  const { kind, names } = fact;
  if (isDeclared(kind)) {
    requireName(kind, names[0]!);
    return declare(draft, kind, names[0]!);
  }
  const { fields, table } = KINDS[kind];
  const user = fields.indexOf("user");
  for (let at = fact.all ? 1 : 0; at < fields.length; at++) {
    if (at !== user) requireName(fields[at]!, names[at]!);
  }
  if (user !== -1) requireFact(draft, { kind: "user", names: [names[user]!] });
  if (kind === "pattern") requirePattern(names[0]!);
  const known = lookUp(draft, fact);
  if (known && known.until?.getTime() === fact.until?.getTime()) return;
  if (isNesting(kind)) {
    const parents = draft[table] as Overlay<Names>;
    guards.getOrInsertComputed(parents, () => new CycleGuard(parents))
      .admit(names[0]!, names[1]!);
  }
  for (let at = 0; at < fields.length; at++) {
    if (at !== user) declare(draft, fields[at]!, names[at]!);
  }
  edit(draft, fact, "add");
}

/** Adds a user, domain or type that is not there yet. Others need no adding. */
function declare(draft: Draft, entity: Entity, name: string): void {
  if (!isDeclared(entity)) return;
  const rows: Overlay<AnyRow> = draft[KINDS[entity].table];
  if (rows.get(name) !== undefined) return;
  rows.set(name, entity === "user" ? null : new Set());
}

/**
 * Removes a fact, and with a user, domain or type all that names it. `live` is
 * the draft without what has expired, which counts as not there.
 */
export function remove(draft: Draft, live: Tables, fact: Fact): void {
  const { kind, names } = fact;
  const { fields } = KINDS[kind];
  fields.forEach((field, at) =>
    (at === 0 && fact.all) || requireGiven(field, names[at]!)
  );
  // A rule is there or not. Of other facts, it helps to know which name is not.
  for (const [at, field] of isRule(kind) ? [] : fields.entries()) {
    if (isDeclared(field)) {
      requireFact(live, { kind: field, names: [names[at]!] });
    }
  }
  requireFact(live, fact);
  if (isDeclared(kind)) removeNaming(draft, kind, names[0]!);
  else edit(draft, fact, "delete");
}

/** Removes every fact whose end has come. */
export function removeExpired(draft: Draft, now: number): void {
  for (const fact of expiredFacts(draft, now)) edit(draft, fact, "delete");
}

/** Makes the draft hold just what the other tables do. It takes their rows. */
export function replaceAll(draft: Draft, tables: Maps): void {
  for (const name of TABLES.keys()) {
    const [table, wanted]: [Overlay<AnyRow>, Map<string, AnyRow>] = [
      draft[name],
      tables[name],
    ];
    const gone = [];
    for (const [key, row] of table) {
      const other = wanted.get(key);
      if (other === undefined) gone.push(key);
      else if (encodeValue(other) === encodeValue(row)) wanted.delete(key);
    }
    for (const key of gone) table.set(key, undefined);
    for (const [key, row] of wanted) table.set(key, row);
    guards.delete(table);
  }
}

/** Removes every fact that names this user, object and so on. */
export function removeNaming(draft: Draft, entity: Entity, name: string): void {
  for (const kind of KIND_NAMES.toReversed()) {
    for (const fact of factsNaming(draft, kind, entity, new Set([name]))) {
      edit(draft, fact, "delete");
    }
  }
}

function requireFact(tables: Tables, fact: Fact): void {
  if (!lookUp(tables, fact)) throw new AuthError(KINDS[fact.kind].absent);
}

/** Changes the row that holds a fact, and leaves no empty part in it. */
function edit(
  draft: Draft,
  { kind, names, until }: Fact,
  how: "add" | "delete",
): void {
  const { table, path } = KINDS[kind];
  const rows: Overlay<AnyRow> = draft[table];
  const [key, second, third] = path.map((place) => names[place]!);
  if (second === undefined) {
    return how === "add" ? rows.set(key!, true) : rows.set(key!, undefined);
  }
  const rights = third === undefined
    ? undefined
    : ownRow(rows, key!, copyRights);
  const members = rights?.getOrInsertComputed(second, () => new Set()) ??
    ownRow(rows, key!, copyNames);
  const member = third ?? second;
  members[how](member);
  if (how === "add" && until) (members.ends ??= new Map()).set(member, +until);
  else if (members.ends?.delete(member) && members.ends.size === 0) {
    members.ends = undefined;
  }
  if (members.size === 0) rights?.delete(second);
  if ((rights ?? members).size === 0 && !isNesting(kind)) {
    rows.set(key!, undefined);
  }
}

/** The draft's own copy of a row, made at the first edit, to be changed in place. */
function ownRow<Own extends AnyRow>(
  rows: Overlay<AnyRow>,
  name: string,
  copy: (row?: AnyRow) => Own,
): Own {
  const own = rows.changes.get(name) as Own | undefined ?? copy(rows.get(name));
  rows.set(name, own);
  return own;
}

type OwnNames = Set<string> & { ends?: Map<string, number> | undefined };

function copyNames(row?: AnyRow): OwnNames {
  const names = row as Names | undefined;
  const copy: OwnNames = new Set(names);
  if (names?.ends) copy.ends = new Map(names.ends);
  return copy;
}

function copyRights(row?: AnyRow): Map<string, OwnNames> {
  const rights = row as Rules | undefined ?? [];
  return new Map(Array.from(rights, ([key, names]) => [key, copyNames(names)]));
}
