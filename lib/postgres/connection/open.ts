/** Finds an acceptable server among those of the URL, as libpq does. */
import { AuthError, causeOf } from "../../error.ts";
import type { Server, Settings, Target } from "../settings/settings.ts";
import { Silence } from "./connection.ts";
import { sqlStateOf } from "./errors.ts";
import { type Deadline, OwnConnection } from "./own_connection.ts";

/** For each target but `any`, the SQL condition that an acceptable server meets. */
const CONDITIONS = {
  "primary": "NOT pg_is_in_recovery()",
  "standby": "pg_is_in_recovery()",
  "prefer-standby": "pg_is_in_recovery()",
  "read-write": "current_setting('transaction_read_only') = 'off'",
  "read-only": "current_setting('transaction_read_only') = 'on'",
};

/** Connects to the first server that answers and is of the wanted kind. */
export async function openConnection(
  settings: Settings,
  signal: AbortSignal,
  limitMs: number = settings.connectMs,
): Promise<OwnConnection> {
  const deadline = { signal, limitMs };
  const targets: Target[] = settings.target === "prefer-standby"
    ? ["prefer-standby", "any"]
    : [settings.target];
  const causes = new Set<string>();
  for (const target of targets) {
    for (const server of settings.servers) {
      try {
        const connection = await logIn(settings, server, deadline);
        await requireTarget(connection, target, limitMs);
        return connection;
      } catch (error) {
        // A server that refuses the log-in ends the search.
        if (sqlStateOf(error) || error instanceof AuthError) throw error;
        // Node reports a host with several addresses as a list of errors.
        causes.add(causeOf((error as AggregateError).errors?.[0] ?? error));
      }
    }
  }
  throw new Error([...causes].join("; "));
}

/** The error for a server of another kind than the URL asks for. */
export function wrongServer(target: Target): Error {
  return new Error(`the server does not meet target_session_attrs=${target}`);
}

/** Logs in with TLS or without, as `sslmode` allows. */
async function logIn(
  settings: Settings,
  server: Server,
  deadline: Deadline,
): Promise<OwnConnection> {
  let failure: unknown = new Error("channel_binding=require needs TLS");
  for (const ssl of settings.tlsAttempts(server)) {
    if (!ssl && settings.requiresChannelBinding) continue;
    try {
      return await OwnConnection.logIn(settings, server, ssl, deadline);
    } catch (error) {
      // Of two errors, prefer the one that is not about using TLS or not.
      if (/SSL|TLS|pg_hba|encryption/.test(causeOf(failure))) failure = error;
      if (error instanceof Silence) break;
    }
  }
  throw failure;
}

async function requireTarget(
  connection: OwnConnection,
  target: Target,
  limitMs: number,
): Promise<void> {
  if (target === "any") return;
  try {
    const rows = await connection.selectAlone(
      `SELECT 'yes' WHERE ${CONDITIONS[target]}`,
      limitMs,
    );
    if (rows.length === 0) throw wrongServer(target);
  } catch (error) {
    await connection.close();
    throw error;
  }
}
