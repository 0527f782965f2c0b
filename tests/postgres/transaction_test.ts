// @ts-nocheck: tests carry no type annotations
/** The application's rows and the policy's, in one transaction. */
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { Auth, AuthError } from "../../lib/mod.ts";
import { range, Scratch, test } from "../support/harness.ts";
import {
  check,
  Cluster,
  connect,
  needsPgBouncer,
  needsPostgres,
  PG,
  program,
  Relay,
  transaction,
  until,
} from "../support/postgres.ts";

let applications = 0;

/** A policy with the user ann, a table of documents, and a pool. */
async function application(
  stack,
  { port = Cluster.shared.port, ...poolOptions } = {},
) {
  const cluster = Cluster.shared;
  const schema = `app${applications++}`;
  const table = `${schema}.documents`;
  const url = cluster.url({ schema });
  const auth = stack.use(await connect(url, { maxStaleMs: 60_000 }));
  await auth.update((policy) => policy.addUser("ann", null));
  const admin = stack.use(cluster.pool());
  await admin.query(
    `CREATE TABLE ${table} (id text UNIQUE DEFERRABLE INITIALLY DEFERRED)`,
  );
  const pool = stack.use(cluster.pool({ port, ...poolOptions }));
  /** A function for `transaction` that adds a document and lets ann read it. */
  const create = (id) => async (client, update) => {
    await client.query(`INSERT INTO ${table} VALUES ($1)`, [id]);
    update((policy) => policy.grant("read", "ann", id));
    return id;
  };
  /** The documents, which must be just those that ann may read. */
  const documents = async () => {
    // Waits for a commit that may be under way.
    await admin.query(`BEGIN; LOCK TABLE ${table}; COMMIT`);
    const { rows } = await admin.query(`SELECT id FROM ${table} ORDER BY id`);
    const ids = rows.map(({ id }) => id);
    assertEquals(
      await auth.review((view) =>
        view.listGrants().map(({ object }) => object)
      ),
      ids,
    );
    return ids;
  };
  return { auth, pool, admin, url, schema, table, create, documents };
}

async function assertCode(code, work) {
  assertEquals((await assertRejects(work, Error)).code, code);
}

test(
  "rows and changes commit together, in order, after the function",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const { auth, pool, admin, schema, create, documents } = await application(
      stack,
    );
    await auth.startHistory();
    const steps = [];
    const id = await transaction(auth, pool, async (client, update) => {
      assertEquals(update(() => steps.push("first")), undefined);
      await create("memo")(client, update);
      update((policy) => steps.push(policy.canAccess("read", "ann", "memo")));
      await admin.query(`SELECT FROM ${schema}.policy_head FOR UPDATE NOWAIT`);
      steps.push("returned");
      return "memo";
    }, { by: "ann", reason: "new" });
    assertEquals([id, steps, check(auth)], [
      "memo",
      ["returned", "first", true],
      true,
    ]);
    assertEquals(await documents(), ["memo"]);
    const [{ by, reason, command }] = await auth.history();
    assertEquals([by, reason, command], ["ann", "new", [
      "Grant",
      "read",
      "ann",
      "memo",
    ]]);
  },
);

test(
  "without a change, the writers' lock is not taken",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const { auth, pool, admin, schema, table } = await application(stack);
    const locker = stack.adopt(
      await admin.connect(),
      (client) => client.release(true),
    );
    await locker.query(`BEGIN; SELECT FROM ${schema}.policy_head FOR UPDATE`);
    await transaction(
      auth,
      pool,
      (client) => client.query(`INSERT INTO ${table} VALUES ('a')`),
    );
    assertEquals((await admin.query(`TABLE ${table}`)).rows, [{ id: "a" }]);
  },
);

test(
  "whatever fails, both roll back and that error comes out",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const { auth, pool, create, documents } = await application(stack, {
      max: 1,
    });
    await transaction(auth, pool, create("taken"));
    const own = new Error("the application's own");
    const fail = () => {
      throw own;
    };
    const after = (more) => () =>
      transaction(auth, pool, async (client, update) => {
        await create("memo")(client, update);
        await more(client, update);
      });
    assert(await assertRejects(after(fail), Error) === own);
    assert(
      await assertRejects(after((_, update) => update(fail)), Error) === own,
    );
    await assertCode(
      "no_such_user",
      after((_, update) => update((policy) => policy.removeUser("bob"))),
    );
    await assertCode("22012", after((client) => client.query("SELECT 1 / 0")));
    // The constraint is deferred, so it fails at the commit.
    await assertCode("23505", after(create("taken")));
    for (
      const mistake of [
        (client) => client.query("SELECT 1 / 0").catch(() => {}),
        (client) => client.query("ROLLBACK"),
        (client) => client.query("ROLLBACK; BEGIN"),
        (_, update) => update("no function"),
        (_, update) => update(async () => {}),
        (_, update) => update(() => update(() => {})),
        (_, update) => update(() => void auth.setType("a", "t")),
      ]
    ) await assertCode("invalid_argument", after(mistake));
    await assertCode(
      "invalid_argument",
      () =>
        transaction(
          auth,
          pool,
          (client) => client.query("SELECT 1 / 0").catch(() => {}),
        ),
    );
    assertEquals([check(auth), await documents()], [false, ["taken"]]);
  },
);

test(
  "a wrong Auth, a wrong pool and a late update are refused",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const { auth, pool, schema } = await application(stack);
    const unreached = () => assert(false, "the function ran");
    const folder = stack.use(Auth.open(stack.use(new Scratch()).dir));
    // The other database even has a copy of the policy.
    Cluster.shared.sh(
      `createdb other && pg_dump -n ${schema} | psql -Xq other`,
    );
    const other = stack.use(Cluster.shared.pool({ database: "other" }));
    const client = stack.adopt(
      await pool.connect(),
      (client) => client.release(),
    );
    for (
      const call of [
        [folder, pool, unreached],
        [Auth.inMemory(), pool, unreached],
        [undefined, pool, unreached],
        [auth, other, unreached],
        [auth, client, unreached],
        [auth, undefined, unreached],
        [auth, pool, undefined],
        [auth, pool, unreached, { bye: "ann" }],
      ]
    ) await assertCode("invalid_argument", () => transaction(...call));
    const late = await transaction(auth, pool, (_, update) => update);
    assertEquals(
      assertThrows(() => late(() => {}), AuthError).code,
      "invalid_argument",
    );
    await auth[Symbol.asyncDispose]();
    await assertCode("closed", () => transaction(auth, pool, unreached));
  },
);

test(
  "the client goes back as it came, and its own settings do no harm",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const { auth, pool, admin, table, create, documents } = await application(
      stack,
      {
        max: 1,
        options:
          "-c array_nulls=off -c synchronous_commit=off -c statement_timeout=60s -c search_path=",
      },
    );
    // A deferred trigger runs at the commit, and must see the application's setting.
    await admin.query(
      `CREATE FUNCTION ${table}_check() RETURNS trigger LANGUAGE plpgsql
      AS $$ BEGIN ASSERT current_setting('row_security') = 'on'; RETURN NULL; END $$;
    CREATE CONSTRAINT TRIGGER checked AFTER INSERT ON ${table} INITIALLY DEFERRED
      FOR EACH ROW EXECUTE FUNCTION ${table}_check()`,
    );
    await pool.query("LOAD 'plpgsql'");
    const state = async () => {
      const client = await pool.connect();
      const { rows } = await client.query(
        "SELECT name, setting, pg_backend_pid() FROM pg_settings",
      );
      const listeners = [
        client.listenerCount("error"),
        client.connection.stream.listenerCount("data"),
      ];
      client.release();
      return [rows, listeners];
    };
    const before = await state();
    const TEXT = 25;
    const used = await transaction(auth, pool, async (client, update) => {
      await create("memo")(client, update);
      client.setTypeParser(TEXT, () => "parsed by the application");
      return client;
    });
    used.setTypeParser(TEXT, String);
    await assertCode("23505", () => transaction(auth, pool, create("memo")));
    assertEquals(await state(), before);
    assertEquals(await documents(), ["memo"]);
  },
);

test(
  "a serializable transaction stays so, and fails in the way that it retries",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const { auth, pool, create, documents } = await application(stack);
    const attempt = (meanwhile) =>
      transaction(auth, pool, async (client, update) => {
        await client.query("SET TRANSACTION ISOLATION LEVEL SERIALIZABLE");
        await create("memo")(client, update);
        await meanwhile();
      });
    await assertCode("40001", () => attempt(() => auth.setType("a", "t")));
    await attempt(() => {});
    assertEquals(await documents(), ["memo"]);
  },
);

test(
  "the first write may be a transaction, and one that is far behind catches up",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const cluster = Cluster.shared;
    const url = cluster.url({ schema: "first" });
    const pool = stack.use(cluster.pool());
    const relay = stack.use(new Relay(cluster.port));
    const auth = stack.use(
      await connect(url.replace(cluster.port, relay.port), {
        maxStaleMs: 60_000,
      }),
    );
    await transaction(auth, pool, (_, update) => update(() => {}));
    assertEquals(
      cluster.sql("SELECT 1 FROM pg_namespace WHERE nspname = 'first'"),
      "",
    );
    await Promise.all(
      range(4).map((at) =>
        transaction(
          auth,
          pool,
          (_, update) => update((policy) => policy.setType(`${at}`, "t")),
        )
      ),
    );

    const other = stack.use(await connect(url));
    await transaction(auth, pool, async (client, update) => {
      await client.query("CREATE TABLE first.kept ()");
      relay.isOpen = false;
      relay.cut();
      await other.setType("4", "t");
      await pool.query("DELETE FROM first.policy_log");
      relay.isOpen = true;
      update((policy) => policy.setType(`${policy.typeInfo("t").length}`, "t"));
    });
    assertEquals(auth.typeInfo("t"), ["0", "1", "2", "3", "4", "5"]);
    await pool.query("TABLE first.kept");
  },
);

/** 32 at once from two `Auth`s, of which every fourth fails. */
async function crowd(port) {
  await using stack = new AsyncDisposableStack();
  const { auth, pool, url, create, documents } = await application(stack, {
    port,
    max: 32,
  });
  const second = stack.use(
    await connect(url.replace(Cluster.shared.port, port), {
      maxStaleMs: 60_000,
    }),
  );
  const outcomes = await Promise.allSettled(
    range(32).map(async (at) => {
      const own = at % 2 ? auth : second;
      const id = await transaction(own, pool, async (client, update) => {
        if (at % 4 === 0) update((policy) => policy.removeUser("bob"));
        return await create(`d${at + 10}`)(client, update);
      });
      assert(own.canAccess("read", "ann", id));
      return id;
    }),
  );
  assertEquals(
    outcomes.map(({ value, reason }) => value ?? reason.code),
    range(32).map((at) => at % 4 === 0 ? "no_such_user" : `d${at + 10}`),
  );
  assertEquals((await documents()).length, 24);
}

test(
  "32 at once lose nothing",
  needsPostgres,
  () => crowd(Cluster.shared.port),
);
test(
  "nor do they behind PgBouncer",
  needsPgBouncer,
  () => crowd(Cluster.shared.bouncer()),
);

test(
  "a connection lost at any step leaves both or neither",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const relay = stack.use(new Relay(Cluster.shared.port));
    const { auth, pool, create, documents } = await application(stack, {
      port: relay.port,
    });
    const outcomes = new Set();
    for (const when of ["before", "cutsAfter"]) {
      for (let step = 1, isCut = true; isCut; step++) {
        // A client that is connected already, and has been asked for its database.
        relay.before = relay.cutsAfter = () => {};
        await transaction(auth, pool, () => {});
        let messages = 0;
        relay[when] = () => {
          if (++messages === step) relay.cut();
        };
        const id = `${when}${step}`;
        const outcome = await transaction(auth, pool, create(id)).then(
          () => "done",
          ({ code }) => code ?? "the application's",
        );
        isCut = messages >= step;
        const isKept = (await documents()).includes(id);
        if (outcome !== "outcome_unknown") {
          assertEquals(
            isKept,
            outcome === "done",
            id,
          );
        }
        outcomes.add(
          outcome === "outcome_unknown" ? `unknown, kept: ${isKept}` : outcome,
        );
      }
    }
    assertEquals(
      outcomes,
      new Set([
        "state_unwritable",
        "the application's",
        "unknown, kept: false",
        "unknown, kept: true",
        "done",
      ]),
    );
  },
);

test(
  "a backend that is ended while the function waits fails the call, not the program",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const { auth, pool, admin, create, documents } = await application(stack);
    await assertCode(
      "state_unwritable",
      () =>
        transaction(auth, pool, async (client, update) => {
          await create("memo")(client, update);
          const ended = new Promise((resolve) => client.once("end", resolve));
          await admin.query("SELECT pg_terminate_backend($1)", [
            client.processID,
          ]);
          await ended;
        }),
    );
    assertEquals([await documents(), pool.totalCount], [[], 0]);
  },
);

test(
  "a program that is killed at any step leaves both or neither",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const relay = stack.use(new Relay(Cluster.shared.port));
    const { url, table, documents } = await application(stack);
    const steps = [
      "INSERT INTO app",
      "FOR UPDATE",
      "pg_notify",
      "row_security = on;\nCOMMIT",
    ];
    for (const [at, step] of steps.entries()) {
      const killed = program(
        url,
        `const { default: pg } = await import("${PG}");
      const pool = new pg.Pool({ connectionString: "${
          url.replace(Cluster.shared.port, relay.port)
        }" });
      await transaction(auth, pool, async (client, update) => {
        await client.query("INSERT INTO ${table} VALUES ('d${at}')");
        update((policy) => policy.grant("read", "ann", "d${at}"));
      });`,
      );
      relay.cutsAfter = (sent) => {
        if (sent.includes(step)) killed.kill("SIGKILL");
      };
      assertEquals((await killed.output()).signal, "SIGKILL");
    }
    await until(async () => (await documents()).length > 0);
    assertEquals(await documents(), ["d3"]);
  },
);

test(
  "a function that releases its client changes nothing by that",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const { auth, pool, create, documents } = await application(stack);
    await transaction(auth, pool, async (client, update) => {
      await create("memo")(client, update);
      client.release();
      assertEquals(pool.idleCount, 0);
    });
    assertEquals(pool.idleCount, 1);
    assertEquals(await documents(), ["memo"]);
  },
);
