/** A connection that the library opens itself, as against a pool's client. */
import { newClient } from "../../runtime/pg.ts";
import type { Server, Settings } from "../settings/settings.ts";
import type { Tls } from "../settings/tls.ts";
import { type Handshake, requireChannelBinding } from "./channel_binding.ts";
import {
  type Client,
  Connection,
  type Emitter,
  unlessSilent,
} from "./connection.ts";

interface OwnClient extends Client {
  readonly processID: number;
  readonly connection: Handshake & {
    readonly stream: Emitter & { destroy(): void };
  };
  connect(): Promise<void>;
  end(): Promise<void>;
}

/** When to give up connecting. */
export interface Deadline {
  signal: AbortSignal;
  /** For each attempt; 0 for no limit. */
  limitMs: number;
}

const GOODBYE_MS = 500;

/** A connection that can also listen for notifications, and be closed. */
export class OwnConnection extends Connection {
  readonly #client: OwnClient;

  private constructor(client: OwnClient) {
    super(client, () => client.connection.stream.destroy());
    this.#client = client;
  }

  /** Makes one attempt to log in to one server. */
  static async logIn(
    settings: Settings,
    server: Server,
    ssl: Tls,
    { signal, limitMs }: Deadline,
  ): Promise<OwnConnection> {
    signal.throwIfAborted();
    const client = newClient({
      ...settings.clientOptions(server),
      ssl,
    }) as OwnClient;
    // Without a listener, an error after a failed attempt would end the program.
    client.on("error", () => {});
    const drop = (): void => client.connection.stream.destroy();
    signal.addEventListener("abort", drop);
    try {
      const loggedIn = settings.requiresChannelBinding
        ? requireChannelBinding(client.connection, () => client.connect())
        : client.connect();
      await unlessSilent(loggedIn, limitMs);
      return new OwnConnection(client);
    } catch (error) {
      drop();
      throw error;
    } finally {
      signal.removeEventListener("abort", drop);
    }
  }

  /**
   * Listens on a channel, and says whether it could. A standby cannot, and
   * neither can a connection through a pooler, which shows a made-up process ID.
   */
  async listen(
    channel: string,
    onNotification: (payload: string) => void,
    patienceMs: number,
  ): Promise<boolean> {
    const [row] = await this.selectAlone(
      `SELECT current_setting('idle_session_timeout', true)
      WHERE pg_backend_pid() = ${this.#client.processID} AND NOT pg_is_in_recovery()`,
      patienceMs,
    );
    if (!row) return false;
    this.#client.on(
      "notification",
      ({ payload }: { payload: string }) => onNotification(payload),
    );
    const statements = [`LISTEN ${channel}`];
    // A listener is idle for long. The setting exists from PostgreSQL 14.
    if (row[0] !== null) statements.push("SET idle_session_timeout = 0");
    await this.batch(statements, patienceMs);
    return true;
  }

  /** Says goodbye, but does not wait long for a server that is gone. */
  async close(): Promise<void> {
    this.onLoss = undefined;
    if (!this.isLost) {
      await unlessSilent(this.#client.end(), GOODBYE_MS).catch(() => {});
    }
    this.destroy();
  }
}
