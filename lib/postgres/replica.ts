import { TABLES } from "../policy/model/facts.ts";
import { MemoryTables } from "../store/memory/memory_tables.ts";
import { type Database, type Head, NO_HEAD } from "./database.ts";
import { decodeRows } from "./rows.ts";

/** A copy of the policy in memory, which moves by whole commits. */
export class Replica {
  tables = new MemoryTables();
  head: Head = NO_HEAD;
  /** When, on the monotonic clock, it was last known to be the latest. */
  confirmedAt = -Infinity;

  /**
   * Catches up with the database. If another caller moves the copy meanwhile,
   * what was read may be the older, and is dropped. A writer, which holds the
   * lock, passes the head that it found.
   */
  async catchUp(database: Database, locked?: Head): Promise<void> {
    const [from, sentAt] = [this.head, performance.now()];
    const { head, commits } = locked?.token === from.token
      ? { head: locked, commits: [] }
      : await database.since(
        from === NO_HEAD ? Number.MAX_SAFE_INTEGER : from.revision,
      );
    const first = commits.findIndex(({ parent }) => parent === this.head.token);
    const missed = first === -1 ? [] : commits.slice(first);
    const isChain = missed.every(({ parent, rows }, at) =>
      rows && (at === 0 || parent === missed[at - 1]!.token)
    );
    if (isChain && (missed.at(-1) ?? this.head).token === head.token) {
      const changes = decodeRows(
        missed.flatMap(({ rows }) => JSON.parse(rows!)),
      );
      if (missed.length > 0) this.advance(head, (table) => changes.get(table));
      return this.confirm(sentAt);
    }
    if (this.head !== from) return;

    // Its past is not the database's, or is too far back.
    const loadedAt = performance.now();
    const latest = locked ?? await database.beginReading();
    const tables = new MemoryTables();
    for (const name of latest.token ? TABLES.keys() : []) {
      const rows = decodeRows(await database.whole(name));
      tables.change((table) => rows.get(table));
    }
    if (!locked && latest.token) await database.end("ROLLBACK");
    if (this.head !== from) return;
    this.tables = tables;
    this.head = latest.token ? latest : NO_HEAD;
    this.confirm(loadedAt);
  }

  /** Applies the rows that lead to a new head. */
  advance(head: Head, rowsOf: Parameters<MemoryTables["change"]>[0]): void {
    this.tables.change(rowsOf);
    this.head = head;
  }

  /** Notes that the copy was the latest at that moment. */
  confirm(at: number): void {
    this.confirmedAt = Math.max(this.confirmedAt, at);
  }
}
