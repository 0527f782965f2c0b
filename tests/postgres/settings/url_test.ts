// @ts-nocheck: tests carry no type annotations
/** What a URL and the `PG…` variables mean, with `psql` as the judge. */
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { AuthError } from "../../../lib/mod.ts";
import { Scratch, test, works } from "../../support/harness.ts";
import {
  allow,
  check,
  Cluster,
  command,
  connect,
  freePort,
  needsPostgres,
  Relay,
  revoke,
  until,
} from "../../support/postgres.ts";

const needsOpenSsl = {
  ignore: needsPostgres.ignore || !works("command -v openssl"),
};
const NEW_CERTIFICATE =
  "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
const APP = "app:hunter2%2F%40";

let secured;

/** A server with TLS, and a role for each way of logging in. It ends with the file. */
function securedCluster() {
  if (secured) return secured;
  secured = new Cluster();
  addEventListener("unload", () => secured[Symbol.dispose]());
  secured.sql(
    `CREATE ROLE app LOGIN PASSWORD 'hunter2/@'; CREATE ROLE plain LOGIN PASSWORD 'hunter2';
    CREATE ROLE trusted LOGIN; CREATE ROLE certified LOGIN`,
  );
  secured.sh(`${NEW_CERTIFICATE} -subj /CN=ca -keyout ca.key -out ca.crt
    ${NEW_CERTIFICATE} -subj /CN=other -keyout other.key -out other.crt
    ${NEW_CERTIFICATE} -subj /CN=localhost -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:false \\
      -CA ca.crt -CAkey ca.key -keyout data/server.key -out data/server.crt
    mkdir roots && cp ca.crt roots && openssl rehash roots
    printf '%s\\n' 'ssl = on' "ssl_ca_file = '$PWD/ca.crt'" >>data/postgresql.conf
    printf '%s\\n' 'local all app scram-sha-256' 'local all all trust' \\
      'hostssl all plain 127.0.0.1/32 password' 'hostssl all trusted 127.0.0.1/32 trust' \\
      'hostssl all certified 127.0.0.1/32 cert' 'hostssl all all 127.0.0.1/32 scram-sha-256' >data/pg_hba.conf
    echo '*:*:*:app:hunter2/@' >pass
    printf '%s\\n' 'localhost:*:*:app:wrong' "$PWD:*:*:app:hunter2/@" >socket_pass
    echo 'localhost:*:*:app:hunter2/@' >localhost_pass
    chmod 600 *pass
    pg_ctl -D data -l log -w restart`);
  return secured;
}

/** Calls `work` with these variables set. */
async function withVariables(variables, work) {
  const before = Object.keys(variables).map((
    name,
  ) => [name, Deno.env.get(name)]);
  for (const [name, value] of Object.entries(variables)) {
    Deno.env.set(name, value);
  }
  try {
    return await work();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) Deno.env.delete(name);
      else Deno.env.set(name, value);
    }
  }
}

/** The message of the failure to connect, or "" for a success. */
async function refusal(url, variables = {}) {
  using scratch = new Scratch();
  scratch.place = ["--database", url];
  const { out } = await withVariables(
    variables,
    () => scratch.call("ListUsers"),
  );
  assert(!out.includes("hunter2"), out);
  return out;
}

function psqlConnects(cluster, url, variables = {}) {
  const assignments = Object.entries(variables).map((pair) => pair.join("="))
    .join(" ");
  return cluster.sh(
    `${assignments} psql -Xwc '' '${url}' && echo yes || true`,
  ) === "yes";
}

/** Each case is who and where, the query, and perhaps variables. */
async function connectsAsPsqlDoes(cluster, cases) {
  const outcomes = new Set();
  for (const [who, query, variables] of cases) {
    const url = `postgres://${who}:${cluster.port}/postgres?${query}`;
    const message = await refusal(url, variables);
    assertEquals(
      message === "",
      psqlConnects(cluster, url, variables),
      `${url}: ${message}`,
    );
    outcomes.add(message === "");
  }
  assertEquals(outcomes.size, 2);
}

test(
  "passwords and sslmode mean what they mean to psql",
  needsOpenSsl,
  async () => {
    const cluster = securedCluster();
    const [ca, other] = ["ca", "other"].map((name) =>
      `sslrootcert=${cluster.path}/${name}.crt`
    );
    const app = `${APP}@127.0.0.1`;
    await connectsAsPsqlDoes(cluster, [
      [app, ""],
      ...["disable", "allow", "prefer", "require", "verify-ca", "no-verify"]
        .map((mode) => [app, `sslmode=${mode}`]),
      [app, `sslmode=require&${other}`],
      [app, `sslmode=verify-ca&${ca}`],
      [app, `sslmode=verify-ca&${other}`],
      [app, `sslmode=verify-full&${ca}`],
      [`${APP}@localhost`, `sslmode=verify-full&${ca}`],
      [app, "", { PGSSLMODE: "disable" }],
      [app, "sslmode=require", { PGSSLMODE: "disable" }],
      ["app:hunter2@127.0.0.1", ""],
      ["127.0.0.1", "", { PGUSER: "app", PGPASSWORD: "hunter2/@" }],
      ["app@127.0.0.1", "", { PGPASSFILE: `${cluster.path}/pass` }],
      ["app@127.0.0.1", ""],
      [`admin@${encodeURIComponent(cluster.path)}`, "sslmode=require"],
    ]);
    assertMatch(
      await refusal(`${Cluster.shared.url()}&sslmode=require`),
      /does not support SSL/,
    );
  },
);

test(
  "a URL that could be misread, or whose demands cannot be met, is refused",
  needsPostgres,
  async () => {
    const url = Cluster.shared.url();
    const { port } = Cluster.shared;
    for (
      const [given, cause, variables] of [
        [
          `postgres://app:hunter2/@@127.0.0.1:${port}/postgres`,
          /the URL must be like/,
        ],
        [
          `postgres://127.0.0.1:${port}?user=a@b&password=hunter2`,
          /the URL must be like/,
        ],
        [url, /PGSERVICE is not supported/, { PGSERVICE: "x" }],
        [`${url}&sslcrl=list`, /sslcrl is not supported/],
        [`${url}&sslaccept=strict`, /sslaccept is not supported/],
        [`${url}&ssl=false`, /ssl is not supported/],
        [
          `${url}&target_session_attrs=master`,
          /target_session_attrs must be any, /,
        ],
        [
          `${url}&channel_binding=yes`,
          /channel_binding must be disable, prefer or require/,
        ],
        [
          `${url}&host=127.0.0.1,127.0.0.1,127.0.0.1&port=${port},${port}`,
          /one port, or one for each host/,
        ],
      ]
    ) {
      const message = await refusal(given, variables);
      assertMatch(message, /^Error: invalid database: /);
      assertMatch(message, cause);
    }
  },
);

test(
  "parameters that only tune a driver are accepted, and ssl=true needs TLS",
  needsOpenSsl,
  async () => {
    const url = Cluster.shared.url();
    const tuning =
      "pgbouncer=true&connection_limit=1&pool_timeout=0&keepalives=1&keepalives_idle=30&sslsni=1";
    assertEquals(await refusal(`${url}&${tuning}`), "");
    assertMatch(await refusal(`${url}&ssl=true`), /does not support SSL/);
    const { port, path } = securedCluster();
    const secure = `postgres://${APP}@127.0.0.1:${port}/postgres?`;
    assertEquals(
      await refusal(`${secure}ssl=true`, { PGSSLMODE: "disable" }),
      "",
    );
    assertMatch(
      await refusal(
        `${secure}sslmode=verify-full&sslrootcert=${path}/ca.crt&ssl=true`,
      ),
      /^Error: cannot read/,
    );
  },
);

test(
  "channel_binding=require accepts only SCRAM over TLS",
  needsOpenSsl,
  async () => {
    const cluster = securedCluster();
    const binding = "channel_binding=require";
    await connectsAsPsqlDoes(cluster, [
      [`${APP}@127.0.0.1`, binding],
      [`${APP}@127.0.0.1`, `${binding}&sslmode=allow`],
      [`${APP}@127.0.0.1`, `${binding}&sslmode=disable`],
      [`${APP}@${encodeURIComponent(cluster.path)}`, binding],
      ["app:wrong@127.0.0.1", binding],
      ["plain:hunter2@127.0.0.1", ""],
      ["plain:hunter2@127.0.0.1", binding],
      ["trusted@127.0.0.1", ""],
      ["trusted@127.0.0.1", "", { PGCHANNELBINDING: "require" }],
    ]);
    // A server that asks for the bare password does not get it, so it logs no wrong one.
    assertMatch(
      await refusal(
        `postgres://plain:wrong@127.0.0.1:${cluster.port}/postgres?${binding}`,
      ),
      /did not ask for SCRAM with channel binding/,
    );
    assertEquals(
      cluster.sh(`grep -c 'failed for user "plain"' log || true`),
      "0",
    );
  },
);

test(
  "a line of the password file can name a socket's folder",
  needsOpenSsl,
  async () => {
    const cluster = securedCluster();
    const who = `app@${encodeURIComponent(cluster.path)}`;
    await connectsAsPsqlDoes(cluster, [
      [who, `passfile=${cluster.path}/socket_pass`],
      [who, `passfile=${cluster.path}/localhost_pass`],
    ]);
  },
);

test(
  "sslrootcert=system takes SSL_CERT_FILE and SSL_CERT_DIR",
  needsOpenSsl,
  async () => {
    const { port, path } = securedCluster();
    const url =
      `postgres://${APP}@localhost:${port}/postgres?sslrootcert=system`;
    assertEquals(
      await command(url, "ListUsers", { SSL_CERT_FILE: `${path}/ca.crt` }),
      "0",
    );
    assertEquals(
      await command(url, "ListUsers", { SSL_CERT_DIR: `${path}/roots` }),
      "0",
    );
    assertMatch(
      await refusal(url, { SSL_CERT_FILE: `${path}/other.crt` }),
      /^Error: cannot read/,
    );
    assertMatch(
      await refusal(url, { SSL_CERT_FILE: `${path}/pass` }),
      /SSL_CERT_FILE is not a PEM file/,
    );
  },
);

test(
  "a server whose certificate is revoked in root.crl is not used",
  needsOpenSsl,
  async () => {
    const cluster = securedCluster();
    const home = { HOME: `${cluster.path}/home` };
    const url =
      `postgres://${APP}@localhost:${cluster.port}/postgres?sslmode=verify-full`;
    cluster.sh(
      "mkdir -p home/.postgresql && cp ca.crt home/.postgresql/root.crt",
    );
    assertEquals(await refusal(url, home), "");
    cluster.sh(
      `printf '%s\\n' '[ca]' 'default_ca = ours' '[ours]' 'database = index' \\
      'default_md = sha256' 'default_crl_days = 1' >ca.cnf && : >index
    ca='openssl ca -config ca.cnf -keyfile ca.key -cert ca.crt'
    $ca -revoke data/server.crt && $ca -gencrl -out home/.postgresql/root.crl`,
    );
    assert(!psqlConnects(cluster, url, home));
    assertMatch(
      await refusal(url, home),
      /root\.crl lists revoked certificates/,
    );
  },
);

test(
  "a running Auth reads a renewed client certificate",
  needsOpenSsl,
  async () => {
    const cluster = securedCluster();
    const issue = (ca) =>
      cluster.sh(
        `${NEW_CERTIFICATE} -subj /CN=certified -addext basicConstraints=CA:false \\
      -CA ${ca}.crt -CAkey ${ca}.key -keyout client.key -out client.crt`,
      );
    issue("ca");
    await using auth = await connect(
      `${
        cluster.url({ user: "certified" })
      }&sslcert=${cluster.path}/client.crt&sslkey=${cluster.path}/client.key`,
    );
    // From now on the server trusts only the other authority.
    issue("other");
    cluster.sh(`echo "ssl_ca_file = '$PWD/other.crt'" >>data/postgresql.conf
    pg_ctl -D data -l log -m fast -w restart`);
    await auth.refresh();
    assertEquals(check(auth), false);
  },
);

test(
  "of several hosts, the first that meets target_session_attrs is used",
  needsPostgres,
  async () => {
    using cluster = new Cluster();
    const url = cluster.url();
    await using writer = await connect(url);
    await writer.update(allow);
    const standby = cluster.standby();
    cluster.sh(`psql -Xp ${standby} -c 'SELECT pg_wal_replay_pause()'`);
    await until(() =>
      cluster.sh(
        `psql -XAtp ${standby} -c 'SELECT pg_get_wal_replay_pause_state()'`,
      ) === "paused"
    );
    await writer.update(revoke);

    // Only the standby, which is cut off, still allows.
    const on = (ports, target) =>
      url.replace(
        `127.0.0.1:${cluster.port}`,
        ports.map((port) => `127.0.0.1:${port}`).join(),
      ) +
      `&target_session_attrs=${target}`;
    const [primary, closed] = [cluster.port, freePort()];
    for (
      const [ports, target, isOnStandby] of [
        [[closed, standby, primary], "any", true],
        [[closed, standby, primary], "primary", false],
        [[standby, primary], "read-write", false],
        [[primary, standby], "standby", true],
        [[primary, standby], "read-only", true],
        [[primary, standby], "prefer-standby", true],
        [[closed, primary], "prefer-standby", false],
      ]
    ) {
      await using auth = await connect(on(ports, target));
      assertEquals(check(auth), isOnStandby, target);
    }
    assertMatch(
      await command(on([closed, standby], "primary"), "ListUsers"),
      /^3 .*ECONNREFUSED.*; the server does not meet target_session_attrs=primary$/,
    );
    await assertRejects(
      () => connect(on([primary, standby], "any").replace("admin", "nobody")),
      AuthError,
      'role "nobody" does not exist',
    );

    // After a failover, a running Auth finds the new primary.
    using relay = new Relay(primary);
    await using follower = await connect(on([relay.port, standby], "primary"));
    relay.isOpen = false;
    relay.cut();
    await until(() => check(follower) === "stale");
    cluster.sh("pg_ctl -D standby -w promote");
    await follower.setType("a", "t");
    await follower.refresh();
    assertEquals([check(follower), follower.typeInfo("t")], [false, ["a"]]);
  },
);
