/** A connection URL and the `PG…` variables, read as `psql` reads them. */
import { AuthError, causeOf } from "../error.ts";
import { systemUser, variable } from "../files/environment.ts";
import { mayUse } from "../files/paths.ts";
import { show } from "../text/strings.ts";

/** Where a policy is, and how to get there. */
export interface Settings {
  /** For `pg`. */
  client: {
    host: string;
    port: number;
    user: string;
    database: string;
    [key: string]: unknown;
  };
  /** The TLS options to try, in turn; `false` for none. */
  tls: (object | false)[];
  connectMs: number;
  schema: string;
  /** How much longer than usual a writer may compute while it holds the lock. */
  extraSeconds: number;
  /** For messages: it has no password. */
  place: string;
}

/** The parameters that work here, with the variable for each. */
const VARIABLES = new Map(Object.entries({
  host: "PGHOST",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  passfile: "PGPASSFILE",
  options: "PGOPTIONS",
  application_name: "PGAPPNAME",
  connect_timeout: "PGCONNECT_TIMEOUT",
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
}));

/** Those that bear on where or how safely `psql` connects, and are refused. */
const REFUSED = [
  ...["service", "hostaddr", "requiressl", "requirepeer", "require_auth"],
  ...["channel_binding", "gssencmode", "target_session_attrs"],
  ...["sslcrl", "sslcrldir", "sslcertmode", "sslnegotiation", "sslsni"],
  ...["ssl_min_protocol_version", "ssl_max_protocol_version"],
];
/** Values of those that ask for nothing. */
const UNDEMANDING =
  /^(?:(?:channel_binding|gssencmode)=(?:disable|prefer)|target_session_attrs=any)$/;

const URL_PARTS =
  /^postgres(?:ql)?:\/\/(?:([^:/]*)(?::([^/]*))?@)?(?:\[([^\]]*)\]|([^:/?]*))(?::(\d*))?(?:\/([^?@]*))?(?:\?(.*))?$/s;

/** Reads the URL. No error repeats any of it, since it may hold a password. */
export function settingsOf(url: string): Settings {
  const given = parametersOf(url);
  for (const key of REFUSED) {
    const name = `PG${key.replaceAll("_", "").toUpperCase()}`;
    const value = given.get(key) ?? variable(name);
    if (value && !UNDEMANDING.test(`${key}=${value}`)) {
      refuse(`${given.has(key) ? key : name} is not supported`);
    }
  }
  const get = (key: string): string | undefined =>
    given.get(key) || variable(VARIABLES.get(key)!);
  const whole = (key: string, fallback: number): number =>
    /^\d{1,5}$/.test(get(key) ?? "0")
      ? Number(get(key) ?? fallback)
      : refuse(`${key} must be a number`);

  const host = get("host") ??
    (exists("/var/run/postgresql") ? "/var/run/postgresql" : "/tmp");
  if (host.includes(",")) refuse("several hosts are not supported");
  const [port, user] = [whole("port", 5432), get("user") ?? systemUser()];
  const database = get("dbname") ?? user;
  const schema = given.get("schema") ?? "auth";
  if (
    !/^[^\0]+$/.test(schema) || new TextEncoder().encode(schema).length > 63
  ) {
    refuse("schema must be a name of 1 to 63 bytes");
  }
  const password = (): string =>
    get("password") ??
      passwordFromFile(get("passfile") ?? inHome(".pgpass"), [
        host,
        `${port}`,
        database,
        user,
      ]);
  const application_name = get("application_name") ?? "auth";
  return {
    client: {
      host,
      port,
      user,
      database,
      password,
      application_name,
      options: get("options"),
    },
    tls: tlsOf(get, host),
    connectMs: 1000 * whole("connect_timeout", 10),
    schema,
    extraSeconds: 0,
    place: `schema ${show(schema)} of database ${show(database)} at ${
      show(host)
    }:${port}`,
  };
}

function parametersOf(url: string): Map<string, string> {
  const malformed = (): never =>
    refuse(
      "the URL must be like postgres://user:password@host:5432/name, with any / @ % in a part percent-encoded",
    );
  const decode = (text: string = ""): string => {
    try {
      return decodeURIComponent(text);
    } catch {
      return malformed();
    }
  };
  const [, user, password, address, name, port, dbname, query] =
    typeof url === "string" && URL_PARTS.exec(url) || malformed();
  // An @ in the query would make psql take the rest for the host.
  if (/\?[a-z_]+=/.test(`${user}:${password}`)) malformed();
  const given = new Map(
    Object.entries({ user, password, host: address ?? name, port, dbname }).map(
      (
        [key, text],
      ) => [key, decode(text)],
    ),
  );
  for (const pair of query?.split("&").filter(Boolean) ?? []) {
    const [, key = "", value] = /^([a-z_]+)=(.*)$/s.exec(pair) ?? malformed();
    if (!VARIABLES.has(key) && !REFUSED.includes(key) && key !== "schema") {
      refuse(`${key} is not supported`);
    }
    given.set(key, decode(value));
  }
  return given;
}

function tlsOf(
  get: (key: string) => string | undefined,
  host: string,
): Settings["tls"] {
  const isSystem = get("sslrootcert") === "system";
  const mode = get("sslmode") ?? (isSystem ? "verify-full" : "prefer");
  if (!/^(?:disable|allow|prefer|require|verify-ca|verify-full)$/.test(mode)) {
    refuse(
      "sslmode must be disable, allow, prefer, require, verify-ca or verify-full",
    );
  }
  if (isSystem && mode !== "verify-full") {
    refuse("sslrootcert=system needs sslmode=verify-full");
  }
  if (mode === "disable" || host.startsWith("/")) return [false];
  const pem = (key: string, file: string): string | undefined => {
    const path = get(key) ?? inHome(`.postgresql/${file}`);
    try {
      return get(key) || exists(path) ? Deno.readTextFileSync(path) : undefined;
    } catch (error) {
      return refuse(`cannot read ${key}: ${causeOf(error)}`);
    }
  };
  const ca = isSystem ? undefined : pem("sslrootcert", "root.crt");
  if (mode.startsWith("verify") && !ca && !isSystem) {
    refuse(`sslmode=${mode} needs sslrootcert, a file or "system"`);
  }
  const cert = pem("sslcert", "postgresql.crt");
  const tls = {
    ...ca && { ca },
    ...cert && { cert, key: pem("sslkey", "postgresql.key") },
    rejectUnauthorized: isSystem || ca !== undefined,
    ...mode !== "verify-full" && { checkServerIdentity: () => undefined },
  };
  return mode === "allow"
    ? [false, tls]
    : mode === "prefer"
    ? [tls, false]
    : [tls];
}

/** The first line that fits, of a file that only its owner can read. */
function passwordFromFile(path: string, [host, ...rest]: string[]): string {
  const wanted = [host!.startsWith("/") ? "localhost" : host, ...rest];
  const isPrivate = exists(path) && (Deno.statSync(path).mode! & 0o077) === 0;
  for (
    const line of isPrivate ? Deno.readTextFileSync(path).split(/\r?\n/) : []
  ) {
    const fields = line.match(/(?:\\.|[^:\\])+/g) ?? [];
    const plain = fields.map((field) => field.replace(/\\(.)/g, "$1"));
    if (
      plain[4] &&
      wanted.every((text, at) => fields[at] === "*" || plain[at] === text)
    ) return plain[4];
  }
  throw new Error(
    "the server wants a password, and none is in the URL, PGPASSWORD or a password file that may be read",
  );
}

function inHome(name: string): string {
  const home = variable("HOME");
  return home ? `${home}/${name}` : "";
}

function exists(path: string): boolean {
  try {
    return path !== "" && mayUse("read", path) && Boolean(Deno.statSync(path));
  } catch {
    return false;
  }
}

function refuse(cause: string): never {
  throw new AuthError("invalid_argument", `invalid database: ${cause}`);
}
