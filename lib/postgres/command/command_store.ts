import { AuthError } from "../../error.ts";
import type { TableName, Tables } from "../../policy/model/facts.ts";
import { perTable, TABLES } from "../../policy/model/facts.ts";
import type { Held, MakeCommit, Store } from "../../store/store.ts";
import type { Database } from "../schema/database.ts";
import type { Head } from "../schema/head.ts";
import { START_OF_HISTORY, writingOf } from "../schema/write.ts";
import { Session } from "../session.ts";
import type { Settings } from "../settings/settings.ts";
import { fetchWanted } from "./fetch.ts";
import { PartialTable } from "./partial_table.ts";

/** How one run of a function ended. */
type Outcome<Result> = { result: Result } | { error: unknown };

/**
 * For one command, which needs few of the rows. The command runs on the rows
 * fetched so far, those that it missed are fetched, and it runs again, all within
 * one moment of the database. So it must have no effect but its result.
 */
export class CommandStore implements Store {
  readonly id: string;
  readonly #session: Session;
  /** Only set during a run. */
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
    // Unwrapped outside, or the session would report the review's error as its own.
    const outcome = await this.#session.read((database, head) =>
      this.#runUntilComplete(database, head, review)
    );
    return unwrap(outcome);
  }

  async transact(makeCommit: MakeCommit): Promise<void> {
    const { after } = await this.#session.write(async (database, head) => {
      const outcome = await this.#runUntilComplete(database, head, () => {
        const commit = makeCommit(this.latest(), head.keepsHistory);
        return commit && writingOf(this.latest(), commit, head);
      });
      return unwrap(outcome);
    });
    this.#exists = after.token !== "";
  }

  history(name?: string): Promise<Iterable<string> | undefined> {
    return this.#session.history(name);
  }

  async startHistory(): Promise<void> {
    await this.#session.write(() => Promise.resolve(START_OF_HISTORY));
  }

  close(): Promise<void> {
    return this.#session.close();
  }

  /** The outcome of the first run that missed no row. */
  async #runUntilComplete<Result>(
    database: Database,
    head: Head,
    work: () => Result,
  ): Promise<Outcome<Result>> {
    this.#exists = head.token !== "";
    const isEmpty = head.dataFile === null;
    const tables = new Map<TableName, PartialTable>();
    for (const name of TABLES.keys()) {
      tables.set(name, new PartialTable(name, isEmpty));
    }
    while (true) {
      const outcome = this.#runOnce(tables, work);
      const hasMissedRows = await fetchWanted(database, tables);
      if (!hasMissedRows) return outcome;
    }
  }

  #runOnce<Result>(
    tables: Map<TableName, PartialTable>,
    work: () => Result,
  ): Outcome<Result> {
    // A new object for each run, so that nothing cached from the last one is used.
    this.#tables = perTable((name) => tables.get(name));
    try {
      return { result: work() };
    } catch (error) {
      return { error };
    } finally {
      this.#tables = undefined;
    }
  }
}

function unwrap<Result>(outcome: Outcome<Result>): Result {
  if ("error" in outcome) throw outcome.error;
  return outcome.result;
}
