import { getOrInsert } from "../../collections/maps.ts";
import { AuthError } from "../../error.ts";
import type { AnyRow, TableName } from "../../policy/model/facts.ts";
import { isEmpty } from "../../policy/model/table.ts";
import { MemoryTables } from "../../store/memory/memory_tables.ts";
import type { Database } from "../schema/database.ts";
import { type Head, NO_HEAD, type Position } from "../schema/head.ts";
import {
  chainFrom,
  decodeEntry,
  type Logged,
  rowsIn,
  selectLogAfter,
  selectNextEntry,
} from "../schema/log.ts";
import { missingRows } from "../schema/restore.ts";
import { RowDecoder } from "../schema/rows.ts";
import { load } from "./load.ts";

/** A writer that is more commits behind than this gives up the lock to catch up. */
const MOST_COMMITS_UNDER_LOCK = 1000;

/**
 * A copy of the policy in memory, which moves by whole commits. The poller and the
 * writers all move it, so each of them looks at its position anew after a wait.
 */
export class Replica {
  tables = new MemoryTables();
  position: Position = NO_HEAD;
  /** When, on the monotonic clock, it was last known to be the latest. */
  confirmedAt = -Infinity;
  /** The file of `policy_data` that it is a copy of, once that has had rows. */
  #dataFile: string | null = null;
  /** Whether the last poll fell short of the head. Most polls find one commit or none. */
  #isBehind = false;

  /** Whether the database held a policy when it was last seen. */
  get exists(): boolean {
    return this.position.token !== "";
  }

  /**
   * Takes one step towards the database's head: it replays a piece of the log, or
   * else loads everything. Says whether the copy was confirmed as the latest.
   */
  async catchUp(database: Database, patienceMs: number): Promise<boolean> {
    const from = this.position;
    const sentAt = performance.now();
    const select = this.#isBehind ? selectLogAfter : selectNextEntry;
    // For a first policy, a load is quicker than the log.
    const selects = this.exists ? [select(database.schema, from.revision)] : [];
    const { head, results: [log = []] } = await database.readAtOnce(
      selects,
      patienceMs,
    );
    if (this.#followsFileOf(head)) {
      this.#replay(head, log.map(decodeEntry));
      this.#isBehind = !this.#isAt(head);
      if (!this.#isBehind) {
        this.confirm(sentAt);
        return true;
      }
      // The log has more, or a writer has moved the copy past what was read.
      if (this.position !== from) return false;
    }
    this.requireNotDropped(head);
    return await this.#load(database);
  }

  /**
   * Catches up for a writer, which holds the lock and has found `head`. Says no if
   * that would take a load or a long replay, which other writers must not wait for.
   */
  async catchUpUnderLock(
    { connection, schema }: Database,
    head: Head,
  ): Promise<boolean> {
    this.requireNotDropped(head);
    if (!this.#followsFileOf(head)) return false;
    while (!this.#isAt(head)) {
      const from = this.position;
      if (head.revision - from.revision > MOST_COMMITS_UNDER_LOCK) return false;
      const log = await connection.query(selectLogAfter(schema, from.revision));
      this.#replay(head, log.map(decodeEntry));
      if (this.position === from) return false;
    }
    return true;
  }

  /** Applies the rows that lead to a later commit. */
  advance(to: Position, rowsOf: Parameters<MemoryTables["change"]>[0]): void {
    this.tables.change(rowsOf);
    this.position = { revision: to.revision, token: to.token };
  }

  /** Notes that the copy was the latest at that moment. */
  confirm(at: number): void {
    this.confirmedAt = Math.max(this.confirmedAt, at);
  }

  /**
   * A restore starts by dropping the tables. To take that for an empty policy, or
   * to set the schema up anew, would give wrong answers and spoil the restore.
   */
  requireNotDropped(found: Position): void {
    if (this.exists && found.token === "") {
      throw new AuthError(
        "state_missing",
        "the policy's tables are gone from the database; is a restore under way?",
      );
    }
  }

  async #load(database: Database): Promise<boolean> {
    const from = this.position;
    const loaded = await load(database);
    if (!loaded || this.position !== from) return false;
    this.requireNotDropped(loaded.position);
    this.tables = loaded.tables;
    this.position = loaded.position;
    this.#dataFile = loaded.dataFile;
    this.confirm(loaded.at);
    return true;
  }

  /**
   * False if `policy_data` was replaced. It then has to be loaded even under the
   * same token, since the head row may have been restored before it.
   */
  #followsFileOf({ dataFile }: Head): boolean {
    this.#dataFile ??= dataFile;
    return dataFile === null || dataFile === this.#dataFile;
  }

  #replay(head: Head, entries: Logged[]): void {
    const chain = chainFrom(this.position, head, entries);
    if (chain.length === 0) return;
    // All rows are decoded first, so that a damaged one leaves the copy as it was.
    const changed = new Map<TableName, Map<string, AnyRow | undefined>>();
    const decoder = new RowDecoder();
    for (const fields of rowsIn(chain)) {
      const { table, name, row } = decoder.decode(fields);
      getOrInsert(changed, table, () => new Map()).set(name, row);
    }
    this.advance(chain.at(-1)!, (table) => changed.get(table));
  }

  #isAt(head: Head): boolean {
    if (this.position.token !== head.token) return false;
    // A restore of the data alone may show no sign but this difference.
    const copyHasRows = !Object.values(this.tables.latest).every(isEmpty);
    const databaseHasRows = head.dataFile !== null;
    if (copyHasRows && !databaseHasRows) throw missingRows();
    return copyHasRows === databaseHasRows;
  }
}
