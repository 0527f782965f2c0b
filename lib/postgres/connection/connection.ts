/** Queries on one client of `pg`, which notice when the server goes silent. */
import { LIMITS } from "../../limits.ts";
import { sqlStateOf } from "./errors.ts";

/** A row of a result. Every query here selects text. */
export type Fields = (string | null)[];

/** As much of Node's `EventEmitter` as is used. */
export interface Emitter {
  on(event: string, listener: (value: never) => void): void;
  off(event: string, listener: (value: never) => void): void;
}

/** As much of `pg.Client` as is used. It may come from the application's own `pg`. */
export interface Client extends Emitter {
  /** A client of `pg-native` has none. */
  readonly connection?: { readonly stream: Emitter };
  query(query: object): Promise<Result | Result[]>;
}

interface Result {
  rows: Fields[];
}

/** Keeps every field as text, whatever parsers the application has installed. */
const AS_TEXT = { getTypeParser: () => String };

/** A connection that was heard from this recently needs no probe. */
const RECENT_MS = 100;
const PROBE_MS = 2000;

/** The server has sent nothing for too long. */
export class Silence extends Error {}

/** A connected client. It takes one query at a time. */
export class Connection {
  readonly #client: Client;
  readonly #drop: () => void;
  #heardAt = -Infinity;
  /** Whether it has failed or was closed. */
  isLost = false;
  /** Called when it fails, even between queries. */
  onLoss: (() => void) | undefined;

  /** `drop` closes the client's socket, or has its pool do that. */
  constructor(client: Client, drop: () => void) {
    this.#client = client;
    this.#drop = drop;
    client.on("error", this.#lose);
    client.connection?.stream.on("data", this.#hear);
  }

  /** The rows of one statement. Fails after `patienceMs` without a byte. */
  async query(
    text: string,
    values: unknown[] = [],
    patienceMs?: number,
  ): Promise<Fields[]> {
    const results = await this.#send(text, values, patienceMs);
    return results.at(-1)!.rows;
  }

  /** Sends several statements in one round trip, and gives the rows of each. */
  async batch(statements: string[], patienceMs?: number): Promise<Fields[][]> {
    const results = await this.#send(statements.join(";\n"), [], patienceMs);
    return results.map(({ rows }) => rows);
  }

  /** The rows of one `SELECT`, in a transaction of its own. */
  async selectAlone(select: string, patienceMs?: number): Promise<Fields[]> {
    // A standby refuses every query if the default level is serializable.
    const begin = "BEGIN ISOLATION LEVEL READ COMMITTED";
    const [, rows] = await this.batch([begin, select, "END"], patienceMs);
    return rows!;
  }

  /** Finds out quickly if it has gone silent while idle, as behind a firewall. */
  async probe(): Promise<void> {
    if (this.isLost || performance.now() - this.#heardAt < RECENT_MS) return;
    await this.query("SHOW port", [], PROBE_MS).catch(() => this.destroy());
  }

  /** Drops the connection, which ends its transaction. */
  destroy(): void {
    if (this.isLost) return;
    this.isLost = true;
    this.#drop();
  }

  /** Takes this object's listeners off a client that goes back to its pool. */
  detach(): void {
    this.#client.off("error", this.#lose);
    this.#client.connection?.stream.off("data", this.#hear);
  }

  async #send(
    text: string,
    values: unknown[],
    patienceMs: number = (LIMITS.lockSeconds + 5) * 1000,
  ): Promise<Result[]> {
    try {
      const query = { text, values, rowMode: "array", types: AS_TEXT };
      const result = await unlessSilent(
        this.#client.query(query),
        patienceMs,
        () => this.#heardAt,
      );
      return Array.isArray(result) ? result : [result];
    } catch (error) {
      if (!sqlStateOf(error)) this.#lose();
      throw error;
    }
  }

  readonly #hear = (): void => {
    this.#heardAt = performance.now();
  };

  readonly #lose = (): void => {
    if (this.isLost) return;
    this.destroy();
    this.onLoss?.();
  };
}

/**
 * Settles as `work` does, or fails with {@link Silence} when `limitMs` have passed
 * since both its start and `heardAt()`. A limit of 0 is no limit.
 */
export function unlessSilent<Result>(
  work: Promise<Result>,
  limitMs: number,
  heardAt: () => number = () => -Infinity,
): Promise<Result> {
  if (limitMs === 0) return work;
  const startedAt = performance.now();
  let timer: ReturnType<typeof setTimeout>;
  return new Promise<Result>((resolve, reject) => {
    // The limit must be found passed twice, 20 ms apart: this program may only
    // have been too busy to read the answer.
    const check = (wasOverdue: boolean): void => {
      const leftMs = Math.max(startedAt, heardAt()) + limitMs -
        performance.now();
      const isOverdue = leftMs <= 0;
      if (isOverdue && wasOverdue) {
        reject(new Silence(`no answer for ${limitMs / 1000} seconds`));
      } else timer = setTimeout(check, Math.max(leftMs, 20), isOverdue);
    };
    check(false);
    work.then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}
