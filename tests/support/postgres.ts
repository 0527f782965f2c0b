// @ts-nocheck: tests carry no type annotations
/** A throw-away PostgreSQL on loopback, and things to put in front of it. */
import { assertEquals } from "@std/assert";
import {
  ALLOWED,
  AUTH,
  DENO,
  exec,
  IS_ROOT,
  ROOT,
  sleep,
  works,
} from "./harness.ts";

const PATH =
  "PATH=$PATH:/usr/sbin:$(ls -d /usr/lib/postgresql/*/bin | tail -n 1);";

export const needsPostgres = { ignore: !works(`${PATH} command -v initdb`) };
export const needsPgBouncer = {
  ignore: needsPostgres.ignore || !works(`${PATH} command -v pgbouncer`),
};

export function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** Waits until the function gives something. */
export async function until(condition, what = "it") {
  for (const start = performance.now(); performance.now() - start < 40_000;) {
    const result = await condition();
    if (result) return result;
    await sleep(5);
  }
  throw new Error(`${what} did not happen`);
}

let shared;

/** A server in a folder of its own. Its superuser is `admin`. */
export class Cluster {
  path = Deno.makeTempDirSync({ prefix: "auth-postgres-" });
  port = freePort();
  #schemas = 0;

  /** One for the test file, which is removed when that ends. */
  static get shared() {
    if (!shared && ALLOWED) {
      shared = new Cluster();
      addEventListener("unload", () => shared[Symbol.dispose]());
    }
    return shared;
  }

  constructor(settings = "fsync = off") {
    // PostgreSQL refuses to run as root.
    if (IS_ROOT) Deno.chownSync(this.path, 65534, 65534);
    this.sh(`initdb -N -U admin -A trust -E UTF8 --no-locale data
      echo "port = ${this.port}; listen_addresses = '127.0.0.1'
      unix_socket_directories = '$PWD'; ${settings}" | tr ';' '\\n' >>data/postgresql.conf`);
    this.start();
  }

  /** Runs a script in the folder, as the server's user. */
  sh(script) {
    const { code, stdout, stderr } = new Deno.Command("sh", {
      args: ["-ec", `${PATH} ${script}`],
      cwd: this.path,
      clearEnv: true,
      env: {
        PATH: Deno.env.get("PATH"),
        PGHOST: this.path,
        PGPORT: `${this.port}`,
        PGUSER: "admin",
        PGDATABASE: "postgres",
      },
      ...IS_ROOT && { uid: 65534, gid: 65534 },
    }).outputSync();
    assertEquals(code, 0, new TextDecoder().decode(stderr));
    return new TextDecoder().decode(stdout).trim();
  }

  sql(statements) {
    return this.sh(`psql -XAtq -v ON_ERROR_STOP=1 <<'END'\n${statements}\nEND`);
  }

  start() {
    this.sh("pg_ctl -D data -l log -w start");
  }

  /** As in a crash. */
  kill() {
    this.sh("pg_ctl -D data -m immediate -w stop || true");
  }

  /** The URL of a new schema. */
  url(
    { port = this.port, user = "admin", schema = `s${this.#schemas++}` } = {},
  ) {
    return `postgres://${user}@127.0.0.1:${port}/postgres?schema=${
      encodeURIComponent(schema)
    }`;
  }

  /** A superuser's `pg.Pool`, which is ended when it is disposed of. */
  pool(options = {}) {
    const pool = new pg.Pool({
      host: "127.0.0.1",
      port: this.port,
      user: "admin",
      database: "postgres",
      ...options,
    });
    // An idle client's lost connection is reported here.
    pool.on("error", () => {});
    pool[Symbol.asyncDispose] = () => pool.end();
    return pool;
  }

  /** Starts a standby of this server, with more settings, and gives its port. */
  standby(settings = "") {
    const port = freePort();
    this.sh(`pg_basebackup -D standby -R -c fast -N
      echo "port = ${port}; ${settings}" | tr ';' '\\n' >>standby/postgresql.conf
      pg_ctl -D standby -l standby.log -w start`);
    return port;
  }

  /** Starts PgBouncer in transaction mode, and gives its port. */
  bouncer() {
    const port = freePort();
    this.sh(
      `printf '%s\\n' '[databases]' '* = host=127.0.0.1 port=${this.port} user=admin' \\
      '[pgbouncer]' 'listen_addr = 127.0.0.1' 'listen_port = ${port}' 'unix_socket_dir =' \\
      'auth_type = any' 'pool_mode = transaction' 'default_pool_size = 2' 'server_login_retry = 1' \\
      'logfile = bouncer.log' 'pidfile = bouncer.pid' >bouncer.ini
      pgbouncer -qd bouncer.ini
      for try in $(seq 100); do pg_isready -qh 127.0.0.1 -p ${port} && break; sleep 0.05; done`,
    );
    return port;
  }

  [Symbol.dispose]() {
    this.sh(`[ ! -f bouncer.pid ] || kill -9 $(cat bouncer.pid)
      [ ! -d standby ] || pg_ctl -D standby -m immediate -w stop || true`);
    this.kill();
    Deno.removeSync(this.path, { recursive: true });
  }
}

/** Passes connections on to a port, and can fail as a network does. */
export class Relay {
  #listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  #links = new Set();
  port = this.#listener.addr.port;
  /** While false, new connections are closed at once. */
  isOpen = true;
  /** Told what a client sends, after the server has it. True cuts the link. */
  cutsAfter = () => false;
  /** Told what a client sends, before the server has it. It may delay that. */
  before = () => {};
  /** Told what the server sends. */
  onAnswer = () => {};
  /** How many connections it has passed on. */
  connections = 0;

  constructor(port) {
    (async () => {
      for await (const client of this.#listener) {
        if (this.isOpen) {
          this.connections++;
          this.#join(
            client,
            await Deno.connect({ hostname: "127.0.0.1", port }),
          );
        } else client.close();
      }
    })();
  }

  /** The present connections stay open, but pass nothing any more. */
  silence() {
    for (const link of this.#links) link.isSilent = true;
  }

  cut() {
    for (const link of this.#links) link.close();
  }

  #join(...ends) {
    const link = {
      close: () =>
        this.#links.delete(link) && ends.forEach((end) => end.close()),
    };
    this.#links.add(link);
    ends.forEach(async (from, side) => {
      try {
        from.setNoDelay(true);
        const buffer = new Uint8Array(2 ** 16);
        for (let count; (count = await from.read(buffer));) {
          if (link.isSilent) continue;
          const bytes = buffer.subarray(0, count);
          const text = new TextDecoder().decode(bytes);
          if (side === 0) await this.before(text);
          else this.onAnswer(text);
          for (let at = 0; at < count;) {
            at += await ends[1 - side].write(bytes.subarray(at));
          }
          if (side === 0 && this.cutsAfter(text)) {
            break;
          }
        }
      } catch {
        // The other direction has closed the link.
      }
      link.close();
    });
  }

  [Symbol.dispose]() {
    this.#listener.close();
    this.cut();
  }
}

/** The exit code and the output of the executable on a database, as one string. */
export async function command(url, call, env = {}) {
  const { code, out, err } = await exec(AUTH, [
    "--database",
    url,
    ...call.split(" "),
  ], { env });
  return `${code} ${out}${err}`.trim();
}

/** Starts `body` in a new Deno, with `auth` connected. */
export function program(url, body) {
  const source =
    `import { connect, transaction } from "${ROOT}/lib/postgres/mod.ts";
    await using auth = await connect("${url}"); ${body}`;
  return new Deno.Command(DENO, {
    args: ["eval", "--no-config", source],
    stdout: "piped",
  }).spawn();
}

/** The change after which ann may read the memo, and the one that undoes that. */
export function allow(policy) {
  policy.addUser("ann", null);
  policy.grant("read", "ann", "memo");
}

export function revoke(policy) {
  policy.revoke("read", "ann", "memo");
}

/** Whether ann may read the memo: true, false or "stale". */
export function check(auth) {
  try {
    return auth.canAccess("read", "ann", "memo");
  } catch (error) {
    if (error.code !== "state_stale") throw error;
    return "stale";
  }
}

// These need permissions even to load.
export const { connect, transaction } = ALLOWED
  ? await import("../../lib/postgres/mod.ts")
  : {};
export const PG = "npm:pg@8.23.1";
const { default: pg } = ALLOWED ? await import(PG) : {};
