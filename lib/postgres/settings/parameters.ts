/**
 * The parameters of a connection, from its URL and the `PG…` variables. No error
 * repeats a value, since a mistyped URL may have its password anywhere.
 */
import { AuthError } from "../../error.ts";
import { variable } from "../../files/environment.ts";

/** Looks a parameter up in the URL, and then in its variable. */
export type Parameters = (key: string) => string | undefined;

/** The parameters that are honoured, with the variable for each. */
const HONOURED = new Map(Object.entries({
  host: "PGHOST",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  passfile: "PGPASSFILE",
  options: "PGOPTIONS",
  application_name: "PGAPPNAME",
  connect_timeout: "PGCONNECT_TIMEOUT",
  target_session_attrs: "PGTARGETSESSIONATTRS",
  channel_binding: "PGCHANNELBINDING",
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
}));

/** These only tune a driver or its pool, so ignoring them weakens nothing. */
const IGNORED = new Set([
  // libpq
  "client_encoding",
  "fallback_application_name",
  "keepalives",
  "keepalives_count",
  "keepalives_idle",
  "keepalives_interval",
  "load_balance_hosts",
  "sslcompression",
  "tcp_user_timeout",
  // Prisma
  "connection_limit",
  "max_connection_lifetime",
  "max_idle_connection_lifetime",
  "pgbouncer",
  "pool_timeout",
  "socket_timeout",
  "statement_cache_size",
  // pg, and Supabase
  "uselibpqcompat",
  "supa",
]);

/**
 * These change where or how safely `psql` connects, and are not implemented.
 * Each is refused, also as a variable, unless its value demands nothing.
 */
const HARMLESS_VALUES = new Map<string, string[]>(Object.entries({
  gssencmode: ["disable", "prefer"],
  hostaddr: [],
  require_auth: [],
  requirepeer: [],
  requiressl: [],
  service: [],
  ssl_max_protocol_version: [],
  ssl_min_protocol_version: [],
  sslcertmode: ["allow"],
  sslcrl: [],
  sslcrldir: [],
  sslnegotiation: ["postgres"],
  sslsni: ["1"],
}));

const URL_PARTS =
  /^postgres(?:ql)?:\/\/(?:(?<user>[^:/]*)(?::(?<password>[^/]*))?@)?(?<hosts>[^/?]*)(?:\/(?<dbname>[^?@]*))?(?:\?(?<query>.*))?$/s;
/** A name or an IPv6 address in brackets, and perhaps a port. */
const HOST_AND_PORT = /^(?:\[([^\]]*)\]|([^:]*))(?::(\d*))?$/s;

/** Reads the URL, and refuses what could not be honoured. */
export function parametersOf(url: string): Parameters {
  const given = parseUrl(url);
  for (const [key, harmless] of HARMLESS_VALUES) {
    const name = `PG${key.replaceAll("_", "").toUpperCase()}`;
    const value = given.get(key) ?? variable(name);
    if (value && !harmless.includes(value)) {
      refuse(`${given.has(key) ? key : name} is not supported`);
    }
  }
  return (key) => {
    const name = HONOURED.get(key);
    if (name === undefined) return given.get(key);
    return given.get(key) || variable(name);
  };
}

/** The parameter's value, which must be one of the choices. */
export function choiceOf<Choice extends string>(
  get: Parameters,
  key: string,
  choices: readonly Choice[],
): Choice | undefined {
  const value = get(key) as Choice | undefined;
  if (value === undefined || choices.includes(value)) return value;
  refuse(
    `${key} must be ${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}`,
  );
}

/** Fails because of how the database was named. */
export function refuse(cause: string): never {
  throw new AuthError("invalid_argument", `invalid database: ${cause}`);
}

function parseUrl(url: string): Map<string, string> {
  const parts = typeof url === "string"
    ? URL_PARTS.exec(url)?.groups
    : undefined;
  if (!parts) malformed();
  // With an @ in the query, the start of the query would pass for a user's name.
  if (/\?[a-z_]+=/.test(`${parts.user}:${parts.password}`)) malformed();
  const addresses = parts.hosts!.split(",").map((address) =>
    HOST_AND_PORT.exec(address) ?? malformed()
  );
  // As in libpq, several hosts become two lists, `host` and `port`.
  const given = new Map(Object.entries({
    user: decode(parts.user),
    password: decode(parts.password),
    host: addresses.map(([, ipv6, name]) => decode(ipv6 ?? name)).join(),
    port: addresses.map(([, , , port]) => port ?? "").join(),
    dbname: decode(parts.dbname),
  }));
  for (const pair of parts.query?.split("&") ?? []) {
    if (pair === "") continue;
    const [, key, value] = /^([a-z_]+)=(.*)$/s.exec(pair) ?? malformed();
    addParameter(given, key!, decode(value));
  }
  return given;
}

function addParameter(
  given: Map<string, string>,
  key: string,
  value: string,
): void {
  if (key === "ssl" && value === "true") {
    // This is JDBC's spelling. It never lowers a mode that verifies the server.
    if (!given.get("sslmode")?.startsWith("verify")) {
      given.set("sslmode", "require");
    }
  } else if (
    key === "schema" || HONOURED.has(key) || HARMLESS_VALUES.has(key)
  ) {
    given.set(key, value);
  } else if (!IGNORED.has(key)) refuse(`${key} is not supported`);
}

function decode(text: string = ""): string {
  try {
    return decodeURIComponent(text);
  } catch {
    malformed();
  }
}

function malformed(): never {
  refuse(
    "the URL must be like postgres://user:password@host:5432/name, with any / @ % in a part percent-encoded",
  );
}
