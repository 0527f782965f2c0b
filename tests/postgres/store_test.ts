// @ts-nocheck: tests carry no type annotations
/** The database as a store: commands, set-up, roles and ways to connect. */
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import * as fc from "fast-check";
import { AuthError } from "../../lib/mod.ts";
import { AWKWARD, history } from "../support/arbitrary.ts";
import {
  AUTH,
  exec,
  FIXTURE,
  range,
  runs,
  Scratch,
  test,
  works,
} from "../support/harness.ts";
import {
  Cluster,
  connect,
  needsPgBouncer,
  needsPostgres,
  until,
} from "../support/postgres.ts";

/** The answer of the executable on a database. */
async function auth(url, call, env = {}) {
  const { code, out, err } = await exec(AUTH, [
    "--database",
    url,
    ...call.split(" "),
  ], { env });
  return `${code} ${out}${err}`.trim();
}

test(
  "every command answers as it does on a folder",
  needsPostgres,
  async () => {
    await fc.assert(
      fc.asyncProperty(history(), async ({ pool, steps }) => {
        using folder = new Scratch();
        using database = new Scratch();
        database.place = ["--database", Cluster.shared.url()];
        const both = async (...call) => {
          const answers = [
            await folder.call(...call),
            await database.call(...call),
          ];
          assertEquals(...answers.map(({ json }) => json), `${call}`);
        };
        await both("Import", "csv", folder.write("f", "user\na\nab\n007"));
        for (
          const [at, { command, names, all, until }] of steps.slice(0, 40)
            .entries()
        ) {
          if (
            /User|Password/.test(command) && command.startsWith("Set") ||
            command === "AddUser"
          ) continue;
          const call = [
            ...all ? ["--all-operations"] : [],
            ...until ? ["--until", until.toJSON()] : [],
            command,
            ...names.slice(+!!all),
          ];
          await both("--dry-run", ...call);
          await both(...call);
          const [a, b, c] = [1, 2, 3].map((step) =>
            pool[(at * step) % pool.length]
          );
          await both(
            ...[
              ["Explain", a, b, c],
              ["WhichUsers", a, b],
              ["WhichObjects", a, b],
              ["WhichOperations", a, b],
              ["DomainInfo", a],
              ["TypeInfo", a],
              ["--around", a, "Export", "dot"],
              ["Lint"],
            ][at % 8],
          );
        }
        await database.call("Backup", `${database.path}/b`);
        assertEquals(
          Deno.readTextFileSync(`${database.path}/b`),
          folder.read(),
        );
      }),
      runs(4),
    );
  },
);

test("any name fits, in any schema and encoding", needsPostgres, async () => {
  Cluster.shared.sql(
    "CREATE DATABASE latin ENCODING LATIN1 TEMPLATE template0",
  );
  const url = Cluster.shared.url({ schema: `"; DROP $1 'é` }).replace(
    "/postgres?",
    "/latin?",
  );
  await using writer = await connect(url);
  await Promise.all(AWKWARD.map((name) => writer.setType(name, name)));
  await using reader = await connect(url);
  for (const name of AWKWARD) assertEquals(reader.typeInfo(name), [name]);
});

test(
  "first writers may race, a failed one sets nothing up, and a newer schema is refused",
  needsPostgres,
  async () => {
    const url = Cluster.shared.url({ schema: "raced" });
    assertEquals(await auth(url, "RemoveUser a"), "1 Error: no such user");
    assertEquals(
      Cluster.shared.sql("SELECT 1 FROM pg_namespace WHERE nspname = 'raced'"),
      "",
    );
    await using stack = new AsyncDisposableStack();
    const writers = await Promise.all(
      range(12).map(async () => stack.use(await connect(url))),
    );
    await Promise.all(
      writers.map((writer, at) => writer.setType(`o${at}`, "t")),
    );
    await writers[0].refresh();
    assertEquals(writers[0].typeInfo("t").length, 12);

    Cluster.shared.sql(
      "UPDATE raced.policy_head SET version = 2; DROP TABLE raced.policy_log",
    );
    for (const call of ["ListTypes", "SetType a b"]) {
      assertMatch(
        await auth(url, call),
        /^3 Error: schema version 2 needs a newer auth/,
      );
    }
    await assertRejects(() => writers[0].refresh(), AuthError, "needs a newer");
  },
);

test(
  "a role that may only read can check, and log users in",
  needsPostgres,
  async () => {
    using scratch = new Scratch();
    const url = Cluster.shared.url({ schema: "shown" });
    await auth(url, `Restore ${scratch.write("f", FIXTURE)}`);
    Cluster.shared.sql(
      `CREATE ROLE reader LOGIN; GRANT USAGE ON SCHEMA shown TO reader;
    GRANT SELECT ON ALL TABLES IN SCHEMA shown TO reader`,
    );
    const asReader = url.replace("admin", "reader");
    await using reader = await connect(asReader);
    assert(reader.isLoggedIn("fang", await reader.logIn("fang", "123456")));
    assertEquals(await auth(asReader, "CanAccess view fang hbo"), "0 Success");
    assertMatch(await auth(asReader, "--dry-run RemoveUser fang"), /^0 change/);
    assertMatch(
      await auth(asReader, "RemoveUser fang"),
      /^3 Error: cannot write .*permission denied/,
    );
  },
);

test(
  "behind PgBouncer in transaction mode, all works by polling",
  needsPgBouncer,
  async () => {
    const url = Cluster.shared.url({ port: Cluster.shared.bouncer() });
    await using follower = await connect(url);
    await using writer = await connect(url);
    await writer.startHistory();
    for (const at of range(3)) {
      await writer.setType(`a${at}`, "t");
      assertEquals(await auth(url, `SetType b${at} t`), "0 Success");
      await until(() => follower.typeInfo("t").length === 2 * at + 2);
    }
    assertEquals((await follower.history()).length, 6);
  },
);

test("passwords and sslmode mean what they mean to psql", {
  ignore: needsPostgres.ignore || !works("command -v openssl"),
}, async () => {
  using cluster = new Cluster();
  const plain = cluster.url();
  assertMatch(
    await auth(`${plain}&sslmode=require`, "ListUsers"),
    /^3 .*does not support SSL/,
  );
  cluster.sql("CREATE ROLE app LOGIN PASSWORD 'hunter2/@'");
  cluster.sh(
    `new='openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes'
    $new -subj /CN=ca -keyout ca.key -out ca.crt
    $new -subj /CN=other -keyout other.key -out other.crt
    $new -subj /CN=localhost -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:false \\
      -CA ca.crt -CAkey ca.key -keyout data/server.key -out data/server.crt
    echo 'ssl = on' >>data/postgresql.conf
    printf 'local all all trust\\nhostssl all all 127.0.0.1/32 scram-sha-256\\n' >data/pg_hba.conf
    echo '*:*:*:app:hunter2/@' >pass && chmod 600 pass
    pg_ctl -D data -l log -w restart`,
  );
  const [ca, other] = ["ca", "other"].map((name) =>
    `sslrootcert=${cluster.path}/${name}.crt`
  );
  const app = "app:hunter2%2F%40@127.0.0.1";
  for (
    const [who, query, env = {}] of [
      [app, ""],
      ...["disable", "allow", "prefer", "require", "verify-ca", "no-verify"]
        .map((mode) => [app, `sslmode=${mode}`]),
      [app, `sslmode=require&${other}`],
      [app, `sslmode=verify-ca&${ca}`],
      [app, `sslmode=verify-ca&${other}`],
      [app, `sslmode=verify-full&${ca}`],
      [app.replace("127.0.0.1", "localhost"), `sslmode=verify-full&${ca}`],
      [app, "", { PGSSLMODE: "disable" }],
      [app, "sslmode=require", { PGSSLMODE: "disable" }],
      ["app:hunter2@127.0.0.1", ""],
      ["app:hunter2/@@127.0.0.1", ""],
      ["127.0.0.1", "", { PGUSER: "app", PGPASSWORD: "hunter2/@" }],
      ["app@127.0.0.1", "", { PGPASSFILE: `${cluster.path}/pass` }],
      ["app@127.0.0.1", ""],
      [`admin@${encodeURIComponent(cluster.path)}`, "sslmode=require"],
    ]
  ) {
    const url = `postgres://${who}:${cluster.port}/postgres?${query}`;
    const answer = await auth(url, "ListUsers", env);
    assert(!answer.includes("hunter2"), answer);
    // Unescaped, this one names another host to psql.
    if (who.includes("/")) assertMatch(answer, /^2 Error: invalid database/);
    else {
      const variables = Object.entries(env).map((pair) => pair.join("=")).join(
        " ",
      );
      const psql = cluster.sh(
        `${variables} psql -Xwc '' '${url}' && echo yes || true`,
      );
      assertEquals(answer === "0", psql === "yes", `${url}: ${answer}`);
    }
  }
  assertMatch(
    await auth(
      `postgres://127.0.0.1:${cluster.port}?user=a@b&password=hunter2`,
      "ListUsers",
    ),
    /^2 Error: invalid database: the URL must be like/,
  );
  assertMatch(
    await auth(plain, "ListUsers", { PGSERVICE: "x" }),
    /^2 .*PGSERVICE is not supported/,
  );
  assertMatch(
    await auth(`${plain}&channel_binding=require`, "ListUsers"),
    /^2 .*is not supported/,
  );
});

test(
  "no routine statement is costly enough to be compiled",
  needsPostgres,
  async () => {
    using cluster = new Cluster(
      "fsync = off; autovacuum = off; session_preload_libraries = auto_explain; auto_explain.log_min_duration = 0",
    );
    const url = cluster.url();
    await using writer = await connect(url);
    await using follower = await connect(url);
    for (let at = 0; at < 1500; at++) await writer.setType(`o${at}`, "t");
    await follower.refresh();
    assertEquals(follower.typeInfo("t").length, 1500);
    assert(Number(cluster.sh("grep -c 'on policy_log' log")) > 1500);
    assertEquals(cluster.sh("grep -c JIT: log || true"), "0");
  },
);
