import { AuthError } from "../error.ts";
import type { AnyRow, TableName, Tables } from "../policy/model/facts.ts";
import { KINDS, perTable, TABLES } from "../policy/model/facts.ts";
import type { Names, Table } from "../policy/model/table.ts";
import type { Commit, Held, Store } from "../store/store.ts";
import { isName } from "../text/names.ts";
import type { Database, Head } from "./database.ts";
import { changedRows, decodeRows } from "./rows.ts";
import { Session } from "./session.ts";
import type { Settings } from "./settings.ts";

/** Past these, loading a table whole is quicker than going on row by row. */
const MOST_NAMES = 20_000;
const MOST_NEEDLES = 16;
const MOST_MS = 1000;

/** A table that has only the rows fetched so far, and notes what it lacks. */
class PartialTable implements Table<AnyRow> {
  readonly hasEnds: boolean;
  /** `undefined` for a name that is known to have no row. */
  readonly rows = new Map<string, AnyRow | undefined>();
  readonly searched = new Set<string>();
  isWhole: boolean;
  wants = { names: new Set<string>(), needles: new Set<string>(), all: false };

  constructor(table: TableName, isEmpty: boolean) {
    this.hasEnds = KINDS[TABLES.get(table)!].ends === true;
    this.isWhole = isEmpty;
  }

  get(name: string): AnyRow | undefined {
    if (!this.isWhole && !this.rows.has(name) && isName(name)) {
      this.wants.names.add(name);
    }
    return this.rows.get(name);
  }

  [Symbol.iterator](): Iterator<[string, AnyRow]> {
    this.wants.all = !this.isWhole;
    return this.#known();
  }

  mentioning(names: Names): Iterable<[string, AnyRow]> {
    for (const name of this.isWhole ? [] : names) {
      if (!this.searched.has(name)) this.wants.needles.add(name);
    }
    return this.#known();
  }

  *#known(): Generator<[string, AnyRow]> {
    for (const [name, row] of this.rows) {
      if (row !== undefined) yield [name, row];
    }
  }
}

/**
 * For one command: it runs on the rows fetched so far, those that it missed are
 * fetched, and it runs again, all within one moment of the database. So what it
 * runs must have no effect but its result.
 */
export class OnDemandStore implements Store {
  readonly id: string;
  readonly #session: Session;
  #tables: Tables | undefined;
  #exists = true;

  constructor(settings: Settings) {
    this.id = settings.place;
    this.#session = new Session(settings);
  }

  exists(): boolean {
    return this.#exists;
  }

  mayWrite(): boolean {
    return this.#session.mayWrite();
  }

  latest(): Tables {
    if (this.#tables) return this.#tables;
    throw new AuthError(
      "state_stale",
      "this store answers only within a review",
    );
  }

  hold(): Held {
    return { tables: this.latest(), [Symbol.dispose]() {} };
  }

  async read<Result>(review: () => Result): Promise<Result> {
    return (await this.#session.read((database, head) =>
      this.#run(database, head, review)
    ))();
  }

  async transact(
    change: (tables: Tables, keepsHistory: boolean) => Commit | undefined,
  ): Promise<void> {
    const { after } = await this.#session.write(async (database, head) =>
      (await this.#run(database, head, () => {
        const commit = change(this.latest(), head.keepsHistory);
        return commit &&
          {
            ...head,
            rows: changedRows(this.latest(), commit.draft),
            history: commit.history,
          };
      }))()
    );
    this.#exists = after.token !== "";
  }

  history(name?: string): Promise<Iterable<string> | undefined> {
    return this.#session.history(name);
  }

  startHistory(): Promise<void> {
    return this.#session.startHistory();
  }

  close(): Promise<void> {
    return this.#session.close();
  }

  /** Gives a function that returns, or throws, as the last run did. */
  async #run<Result>(
    database: Database,
    head: Head,
    work: () => Result,
  ): Promise<() => Result> {
    this.#exists = head.token !== "";
    const tables = new Map(
      TABLES.keys().map((
        name,
      ) => [name, new PartialTable(name, !this.#exists)]),
    );
    for (const start = performance.now();;) {
      let outcome: () => Result;
      try {
        this.#tables = perTable((name) => tables.get(name));
        const result = work();
        outcome = () => result;
      } catch (error) {
        outcome = () => {
          throw error;
        };
      }
      this.#tables = undefined;
      if (
        !await fetchWanted(
          database,
          tables,
          performance.now() - start > MOST_MS,
        )
      ) return outcome;
    }
  }
}

/** Says whether anything was wanted. */
async function fetchWanted(
  database: Database,
  tables: Map<TableName, PartialTable>,
  isLate: boolean,
): Promise<boolean> {
  const whole: TableName[] = [];
  const named: [TableName, string][] = [];
  const results = [];
  for (const [name, table] of tables) {
    const { names, needles, all } = table.wants;
    table.wants = { names: new Set(), needles: new Set(), all: false };
    if (
      all || names.size > MOST_NAMES || needles.size > MOST_NEEDLES ||
      isLate && names.size + needles.size > 0
    ) {
      whole.push(name);
      table.isWhole = true;
      continue;
    }
    for (const key of names) {
      named.push([name, key]);
      table.rows.set(key, undefined);
    }
    for (const needle of needles) table.searched.add(needle);
    if (needles.size > 0) {
      results.push(await database.mentioning(name, [...needles]));
    }
  }
  for (const name of whole) results.push(await database.whole(name));
  if (named.length > 0) results.push(await database.named(named));
  for (
    const [name, rows] of decodeRows(results.values().flatMap((rows) => rows))
  ) {
    for (const [key, row] of rows) tables.get(name)!.rows.set(key, row);
  }
  return results.length > 0;
}
