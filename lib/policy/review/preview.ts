/**
 * Whose answers a change would turn. It looks only where a changed fact could
 * matter, and once for all users with the same domains.
 */
import { sorted } from "../../text/strings.ts";
import { commandsFor, factsOnlyIn } from "../model/changes.ts";
import { decide, type Subject } from "../check/decision.ts";
import { type Draft, draftOf } from "../model/draft.ts";
import {
  type Fact,
  type FactKind,
  KINDS,
  type Tables,
} from "../model/facts.ts";
import { factsNaming, inOrder } from "../model/find.ts";
import {
  knownObjects,
  namedOperations,
  objectsOf,
  operationsAround,
} from "./lists.ts";
import { below } from "../check/nesting.ts";
import { Resolver } from "../check/resolver.ts";
import { ALL, holding, isEmpty } from "../model/table.ts";

/** One thing that a user could do before a change and not after, or the reverse. */
export interface Example {
  /** Whose answer turns. */
  user: string;
  /** Empty if only operations that the policy never names are affected. */
  operation: string;
  /** A known object. */
  object: string;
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

/** An operation, or all of them, on some objects. */
type Region = [operation: string, objects: Iterable<string>];

/** Past this many types, one pass over all objects beats a scan for each. */
const MOST_SCANS = 8;

/** What the draft would do to the tables under it, at a moment. */
export function previewOf(stored: Tables, draft: Draft, now: number): Preview {
  // A draft turns to one scan of a table when it is asked for many rows.
  const base = draftOf(stored);
  const [before, after] = [
    new Side(base, draft, now),
    new Side(draft, draft, now),
  ];
  return {
    changes: commandsFor(base, draft),
    gains: newlyAllowed(before, after, draft),
    loses: newlyAllowed(after, before, draft),
  };
}

/** The policy before or after the change. */
class Side extends Resolver {
  /** Objects that may be known on the other side only. */
  readonly touched: string[];
  #byType = new Map<string, string[]>();
  #isIndexed = false;
  #operations: string[] | undefined;

  constructor(stored: Tables, { objects, grants }: Draft, now: number) {
    super(stored, now);
    this.touched = [
      ...new Set([...objects.changes.keys(), ...grants.changes.keys()]),
    ];
  }

  /** Sorted, so that an example does not depend on a store's order of rows. */
  get operations(): string[] {
    return this.#operations ??= sorted(new Set(namedOperations(this)));
  }

  /** At least the known objects to which a rule on the type applies. */
  objectsUnder(type: string): string[] {
    if (this.#isIndexed) return this.#byType.get(type) ?? [];
    if (this.#byType.size < MOST_SCANS) {
      return this.#byType.getOrInsertComputed(type, () =>
        sorted(
          objectsOf(this, below(this.tables.types, new Set([type])), true)
            .union(
              new Set(
                this.touched.filter((o) =>
                  this.targetOf(o).deniable.includes(type)
                ),
              ),
            ),
        ));
    }
    this.#isIndexed = true;
    this.#byType = new Map();
    for (
      const object of sorted(new Set(knownObjects(this).concat(this.touched)))
    ) {
      for (const type of this.targetOf(object).deniable) {
        this.#byType.getOrInsert(type, []).push(object);
      }
    }
    return this.objectsUnder(type);
  }
}

/** Where rights, or denials, may apply `here` that do not apply `there`. */
class Surplus {
  readonly #here: Side;
  readonly #side: "rights" | "denials";
  /** By domain, the rules that only this side has. */
  readonly #rules: Map<string, Fact[]>;
  /** By type, the objects that have it only on this side. */
  readonly #objects = new Map<string, string[]>();
  /** The users whom it may concern, besides those whose own rows changed. */
  readonly users: string[] = [];

  constructor(here: Side, there: Side, draft: Draft, kind: "right" | "denial") {
    this.#here = here;
    this.#side = `${kind}s`;
    const { tables } = here;
    const only = (kind: FactKind): Fact[] =>
      factsOnlyIn(tables, there.tables, kind, draft);
    this.#rules = Map.groupBy(inOrder(only(kind)), ({ names }) => names[1]!);
    if (isEmpty(tables[KINDS[kind].table])) return;

    const moved = new Set(here.touched);
    const typed = [
      ...only("pattern").map(({ names }) => names[1]!),
      ...only("typeNesting").map(({ names }) => names[0]!),
    ];
    for (const type of new Set(typed)) {
      for (const object of here.objectsUnder(type)) {
        moved.add(object);
      }
    }
    const typesOf = (side: Side, object: string): readonly string[] =>
      side.targetOf(object)[kind === "right" ? "types" : "deniable"];
    for (const object of sorted(moved)) {
      const had = new Set(typesOf(there, object));
      for (const type of typesOf(here, object)) {
        if (!had.has(type)) this.#objects.getOrInsert(type, []).push(object);
      }
    }
    const domains = new Set([
      ...this.#rules.keys(),
      ...only("domainNesting").map(({ names }) => names[0]!),
      ...factsNaming(tables, kind, "type", new Set(this.#objects.keys())).map((
        { names },
      ) => names[1]!),
    ]);
    this.users = holding(tables.memberships, below(tables.domains, domains));
  }

  /** For a user who is `own` here, and `other` there. */
  *regions(own: Subject, other: Subject): Generator<Region> {
    const shared = new Set(other[this.#side].map(({ domain }) => domain));
    for (const { domain, rules } of own[this.#side]) {
      const isShared = shared.has(domain);
      for (const { names } of isShared && this.#rules.get(domain) || []) {
        yield [names[0]!, this.#here.objectsUnder(names[2]!)];
      }
      for (
        const [operation, types] of isShared && this.#objects.size === 0
          ? []
          : rules
      ) {
        for (const type of types) {
          yield [
            operation,
            isShared
              ? this.#objects.get(type) ?? []
              : this.#here.objectsUnder(type),
          ];
        }
      }
    }
  }
}

/** An example for each user who is allowed something in `to` that `from` denies. */
function newlyAllowed(from: Side, to: Side, draft: Draft): Example[] {
  const rights = new Surplus(to, from, draft, "right");
  const denials = new Surplus(from, to, draft, "denial");
  const own = [draft.memberships, draft.suspended].flatMap((
    { changes },
  ) => [...changes.keys()]);
  const users = new Set(own.concat(rights.users, denials.users));
  const grants = Map.groupBy(
    factsOnlyIn(to.tables, from.tables, "grant", draft)
      .concat(factsNaming(to.tables, "grant", "user", users)),
    ({ names }) => names[1]!,
  );

  function* turning(
    user: string,
    regions: Iterable<Region>,
    asUser: string,
  ): Generator<Omit<Example, "user">> {
    const [was, is] = [from.subjectOf(user), to.subjectOf(user)];
    for (const [named, objects] of regions) {
      for (const object of objects) {
        for (
          const operation of named === ALL
            ? operationsFor(from, to, user, object)
            : [named]
        ) {
          const allows = (side: Side, subject: Subject): boolean =>
            /right|grant/.test(
              `${decide(subject, asUser, operation, side.targetOf(object))}`,
            );
          if (
            allows(to, is) && !allows(from, was) &&
            (isKnown(from, object) || isKnown(to, object))
          ) {
            yield { operation, object };
          }
        }
      }
    }
  }

  // What turns for a user without grants, worked out only as far as it is needed.
  const byClass = new Map<
    Subject,
    Map<Subject, Replay<Omit<Example, "user">>>
  >();
  const exampleFor = (user: string): Omit<Example, "user"> | undefined => {
    const [was, is] = [from.subjectOf(user), to.subjectOf(user)];
    if (is.suspended) return undefined;
    const common = byClass.getOrInsert(was, new Map()).getOrInsertComputed(
      is,
      () =>
        new Replay(
          turning(
            user,
            [rights.regions(is, was), denials.regions(was, is)].values()
              .flatMap((r) => r),
            "",
          ),
        ),
    );
    const granted = inOrder(grants.get(user) ?? []).map((
      { names },
    ): Region => [names[0]!, [names[2]!]]);
    return common.find(({ operation, object }) =>
      !from.allows(operation, user, object)
    ) ??
      turning(user, granted, user).next().value;
  };
  return sorted(users.union(grants)).flatMap((user) => {
    const { operation, object } = exampleFor(user) ?? {};
    return object
      ? [{ user, operation: operation === UNNAMED ? ALL : operation!, object }]
      : [];
  });
}

/** Stands for the operations that no policy names. */
const UNNAMED = "\0\u{10ffff}unnamed";

/** The operations that may be treated differently, and one for all the others. */
function* operationsFor(
  from: Side,
  to: Side,
  user: string,
  object: string,
): Generator<string> {
  const around = operationsAround(from, user, object).union(
    operationsAround(to, user, object),
  );
  around.delete(ALL);
  yield* sorted(around);
  yield to.operations.find((name) => name !== ALL && !around.has(name)) ??
    UNNAMED;
}

function isKnown({ tables }: Side, object: string): boolean {
  return tables.objects.get(object) !== undefined ||
    !isEmpty(tables.grants.get(object) ?? new Map());
}

/** An iterator that can be searched from its start again and again. */
class Replay<Item> {
  readonly #seen: Item[] = [];
  readonly #rest: Iterator<Item>;

  constructor(items: Iterator<Item>) {
    this.#rest = items;
  }

  find(test: (item: Item) => boolean): Item | undefined {
    let found = this.#seen.find(test);
    for (let next; !found && !(next = this.#rest.next()).done;) {
      this.#seen.push(next.value);
      if (test(next.value)) found = next.value;
    }
    return found;
  }
}
