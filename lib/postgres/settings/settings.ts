/** Where a policy is and how to get there, read from a URL as `psql` reads it. */
import { systemUser } from "../../files/environment.ts";
import { show } from "../../text/strings.ts";
import {
  choiceOf,
  type Parameters,
  parametersOf,
  refuse,
} from "./parameters.ts";
import { passwordFor } from "./password.ts";
import { defaultSocketFolder } from "./paths.ts";
import { type Tls, tlsAttempts } from "./tls.ts";

/** A host name, an address or a socket's folder, with a port. */
export interface Server {
  host: string;
  port: number;
}

const TARGETS = [
  "any",
  "read-write",
  "read-only",
  "primary",
  "standby",
  "prefer-standby",
] as const;

/** The kind of server that is acceptable: a value of `target_session_attrs`. */
export type Target = typeof TARGETS[number];

/** Where a policy is, and how to get there. */
export interface Settings {
  /** They are tried in this order. */
  servers: Server[];
  target: Target;
  /** The options of `pg.Client` for a server, but for TLS. */
  clientOptions(server: Server): object;
  /** The ways of using TLS to try on a server, in order. */
  tlsAttempts(server: Server): Tls[];
  requiresChannelBinding: boolean;
  /** How long one attempt to connect may take; 0 for no limit. */
  connectMs: number;
  schema: string;
  /** How much longer than usual a writer may compute while it holds the lock. */
  extraSeconds: number;
  /** Names the policy in messages. It holds no password. */
  place: string;
}

/** Reads the URL and the `PG…` variables. */
export function settingsOf(url: string): Settings {
  const get = parametersOf(url);
  const servers = serversOf(get);
  const user = get("user") ?? systemUser();
  const database = get("dbname") ?? user;
  const schema = schemaOf(get);
  const binding = choiceOf(get, "channel_binding", [
    "disable",
    "prefer",
    "require",
  ]);
  const addresses = servers.map(({ host, port }) => `${show(host)}:${port}`);
  return {
    servers,
    target: choiceOf(get, "target_session_attrs", TARGETS) ?? "any",
    clientOptions: (server) => ({
      ...server,
      user,
      database,
      password: () => passwordFor(get, { ...server, database, user }),
      application_name: get("application_name") ?? "auth",
      options: get("options"),
      enableChannelBinding: binding === "require",
    }),
    tlsAttempts: ({ host }) => tlsAttempts(get, host),
    requiresChannelBinding: binding === "require",
    connectMs: 1000 *
      numberIn("connect_timeout", get("connect_timeout") ?? "10"),
    schema,
    extraSeconds: 0,
    place: `schema ${show(schema)} of database ${
      show(database)
    } at ${addresses.join()}`,
  };
}

/** `host` and `port` are lists. A single port serves every host. */
function serversOf(get: Parameters): Server[] {
  const hosts = (get("host") ?? "").split(",");
  const ports = (get("port") ?? "").split(",");
  if (ports.length !== 1 && ports.length !== hosts.length) {
    refuse("give one port, or one for each host");
  }
  return hosts.map((host, at) => ({
    host: host || defaultSocketFolder(),
    port: numberIn("port", ports[ports.length === 1 ? 0 : at] || "5432"),
  }));
}

function schemaOf(get: Parameters): string {
  const schema = get("schema") ?? "auth";
  const bytes = new TextEncoder().encode(schema).length;
  if (bytes < 1 || bytes > 63 || schema.includes("\0")) {
    refuse("schema must be a name of 1 to 63 bytes");
  }
  return schema;
}

function numberIn(key: string, text: string): number {
  if (!/^\d{1,5}$/.test(text)) refuse(`${key} must be a number`);
  return Number(text);
}
