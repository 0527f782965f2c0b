/** One connection through `pg`, which notices when the server goes silent. */
import { causeOf } from "../error.ts";
import { LIMITS } from "../limits.ts";
import { newClient } from "./driver.ts";
import type { Settings } from "./settings.ts";

/** A row of a result. Every query here selects text. */
export type Fields = (string | null)[];

interface Emitter {
  on(event: string, listener: (value: never) => void): void;
}

/** As much of `pg.Client` as is used. */
interface Client extends Emitter {
  readonly processID: number;
  readonly connection: { stream: Emitter & { destroy(error?: Error): void } };
  connect(): Promise<void>;
  query(query: object): Promise<{ rows: Fields[] } | { rows: Fields[] }[]>;
  end(): Promise<void>;
}

/** The SQLSTATE of an error that the server sent, and survived. */
export function sqlStateOf(error: unknown): string | undefined {
  const { code, severity } = Object(error);
  return severity && !/^(?:08|57P0|25P03)/.test(code) ? code : undefined;
}

/** An open connection. It takes one query at a time. */
export class Connection {
  readonly #client: Client;
  #heardAt = 0;
  /** Whether it has failed or was closed. */
  isLost = false;
  /** Called when it fails, even between queries. */
  onLoss: (() => void) | undefined;

  private constructor(client: Client) {
    this.#client = client;
    client.on("error", () => this.#lose());
  }

  /** Connects, with TLS or without as the settings allow. Gives up at `signal`. */
  static async open(
    settings: Settings,
    signal: AbortSignal,
    limitMs: number = settings.connectMs,
  ): Promise<Connection> {
    let failure;
    for (const ssl of settings.tls) {
      signal.throwIfAborted();
      const connection = new Connection(
        newClient({ ...settings.client, ssl }) as Client,
      );
      const client = connection.#client;
      const giveUp = (): void => connection.destroy();
      signal.addEventListener("abort", giveUp);
      try {
        await connection.#within(limitMs, client.connect());
        client.connection.stream.on(
          "data",
          () => connection.#heardAt = performance.now(),
        );
        return connection;
      } catch (error) {
        connection.destroy();
        // Of two refusals, the one that is not about the way in says more.
        if (!failure || /SSL|TLS|pg_hba|encryption/.test(causeOf(failure))) {
          failure = error;
        }
        if (error instanceof Silence) break;
      } finally {
        signal.removeEventListener("abort", giveUp);
      }
    }
    throw failure;
  }

  /** The rows of the last statement. Fails after `patienceMs` without a byte. */
  async query(
    text: string,
    values: unknown[] = [],
    patienceMs: number = (LIMITS.lockSeconds + 5) * 1000,
  ): Promise<Fields[]> {
    try {
      const result = await this.#within(
        patienceMs,
        this.#client.query({ text, values, rowMode: "array" }),
      );
      return [result].flat().at(-1)!.rows;
    } catch (error) {
      if (!sqlStateOf(error)) this.#lose();
      throw error;
    }
  }

  /** Finds out quickly if it has gone silent while idle, as behind a firewall. */
  async probe(): Promise<void> {
    if (this.isLost || performance.now() - this.#heardAt < 100) return;
    await this.query("SELECT", [], 2000).catch(() => this.destroy());
  }

  /** Listens on a channel, unless a pooler or a standby is in the way. */
  async listen(
    channel: string,
    heard: (payload: string) => void,
    patienceMs: number,
  ): Promise<void> {
    const sql = "SELECT pg_backend_pid()::text WHERE NOT pg_is_in_recovery()";
    const [row] = await this.query(sql, [], patienceMs);
    if (row?.[0] !== `${this.#client.processID}`) return;
    this.#client.on(
      "notification",
      ({ payload }: { payload: string }) => heard(payload),
    );
    await this.query(`LISTEN ${channel}`, [], patienceMs);
  }

  /** Says goodbye, but does not wait long for a server that is gone. */
  async close(): Promise<void> {
    this.onLoss = undefined;
    if (!this.isLost) {
      await this.#within(500, this.#client.end()).catch(() => {});
    }
    this.destroy();
  }

  /** Drops the connection, which ends its transaction. */
  destroy(): void {
    this.isLost = true;
    this.#client.connection.stream.destroy();
  }

  #lose(): void {
    if (this.isLost) return;
    this.destroy();
    this.onLoss?.();
  }

  /** A limit of 0 is none. */
  #within<Result>(limitMs: number, work: Promise<Result>): Promise<Result> {
    if (limitMs === 0) return work;
    this.#heardAt = performance.now();
    let timer: ReturnType<typeof setTimeout>;
    return new Promise<Result>((resolve, reject) => {
      // It looks twice, in case this program was too busy to read the answer.
      const look = (again: boolean): void => {
        const left = this.#heardAt + limitMs - performance.now();
        if (left > 0 || !again) {
          timer = setTimeout(look, Math.max(left, 20), left <= 0);
        } else reject(new Silence(`no answer for ${limitMs / 1000} seconds`));
      };
      look(false);
      work.then(resolve, reject);
    }).finally(() => clearTimeout(timer));
  }
}

class Silence extends Error {}
