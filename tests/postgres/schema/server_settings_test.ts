// @ts-nocheck: tests carry no type annotations
/** Defaults, roles and policies that an operator may have set on the server. */
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { LIMITS } from "../../../lib/limits.ts";
import { AuthError } from "../../../lib/mod.ts";
import { range, Scratch, sleep, test } from "../../support/harness.ts";
import {
  allow,
  check,
  Cluster,
  command,
  connect,
  needsPostgres,
  Relay,
  revoke,
  until,
} from "../../support/postgres.ts";

/** The URL, with a default for the sessions that it opens. */
function withDefault(url, setting) {
  return `${url}&options=${encodeURIComponent(`-c ${setting}`)}`;
}

test(
  "row-level security is an error, and never an empty policy",
  needsPostgres,
  async () => {
    using scratch = new Scratch();
    const cluster = Cluster.shared;
    const url = cluster.url({ schema: "guarded" });
    await using writer = await connect(url);
    await writer.startHistory();
    await writer.update(allow);
    cluster.sql(`CREATE ROLE app LOGIN; GRANT USAGE ON SCHEMA guarded TO app;
    GRANT ALL ON ALL TABLES IN SCHEMA guarded TO app`);
    const asApp = url.replace("admin", "app");
    scratch.place = ["--database", asApp];
    await using running = await connect(asApp);
    for (const table of ["data", "head", "log", "history"]) {
      cluster.sql(
        `ALTER TABLE guarded.policy_${table} ENABLE ROW LEVEL SECURITY`,
      );
      const calls = [["History"], ["SetType", "a", "b"]];
      if (table !== "history") {
        calls.push(["Backup", `${scratch.path}/backup`], [
          "CanAccess",
          "read",
          "ann",
          "memo",
        ]);
        await assertRejects(
          () => running.refresh(),
          AuthError,
          "row-level security",
        );
      }
      for (const call of calls) {
        const { code, out } = await scratch.call(...call);
        assertEquals(code, 3, `${table} ${call}`);
        assertMatch(out, /row-level security/);
      }
      cluster.sql(
        `ALTER TABLE guarded.policy_${table} DISABLE ROW LEVEL SECURITY`,
      );
    }
    assertEquals([...Deno.readDirSync(scratch.path)], []);
  },
);

test(
  "a hung writer is dropped, however short statement_timeout is",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const cluster = Cluster.shared;
    const relay = stack.use(new Relay(cluster.port));
    const url = cluster.url();
    const writer = stack.use(
      await connect(withDefault(url, "statement_timeout=500")),
    );
    await writer.update(allow);
    const hung = stack.use(
      await connect(url.replace(cluster.port, relay.port)),
    );
    const limits = { ...LIMITS };
    stack.defer(() => Object.assign(LIMITS, limits));
    stack.defer(() => relay.cut());
    const hanging = Promise.withResolvers();
    const stuck = hung.update((policy) => {
      // The server gets the first piece of the statement, and no more.
      relay.cutsAfter = (sent) => {
        if (sent.includes("o1")) hanging.resolve(relay.silence());
      };
      for (const at of range(9000)) policy.setType(`o${at}`, "t");
    });
    const refused = assertRejects(() => stuck, AuthError, "cannot write");
    await hanging.promise;
    Object.assign(LIMITS, { lockSeconds: 5, databaseIdleSeconds: 1 });
    await writer.update(revoke);
    await refused;
    assertEquals(writer.typeInfo("t"), []);
  },
);

test(
  "the server's timeouts for idle sessions end no load, command or listener",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const cluster = Cluster.shared;
    const url = cluster.url();
    await stack.use(await connect(url)).update(allow);
    const relay = stack.use(new Relay(cluster.port));
    const relayed = url.replace(cluster.port, relay.port);

    // Each fetch of rows comes late, as from a program that is busy decoding.
    relay.before = (sent) => sent.includes("kind, name, value") && sleep(150);
    const impatient = withDefault(
      relayed,
      "idle_in_transaction_session_timeout=50",
    );
    assertEquals(check(stack.use(await connect(impatient))), true);
    assertEquals(await command(impatient, "ListUsers"), "0 ann");

    const listener = stack.use(
      await connect(withDefault(relayed, "idle_session_timeout=1000"), {
        maxStaleMs: 60_000,
      }),
    );
    const { connections } = relay;
    await sleep(1300);
    assertEquals([check(listener), relay.connections], [true, connections]);
  },
);

test(
  "rows are deleted whatever array_nulls says, and any schema name is quoted",
  needsPostgres,
  async () => {
    const url = Cluster.shared.url({ schema: "back\\'slash" });
    const odd = withDefault(
      url,
      "array_nulls=off -c standard_conforming_strings=off",
    );
    await using auth = await connect(odd);
    await auth.update(allow);
    await auth.setType("memo", "t");
    assertEquals(await command(odd, "RemoveObject memo"), "0 Success");
    await using later = await connect(odd);
    assertEquals([check(later), later.typeInfo("t")], [false, []]);
  },
);

test(
  "a standby whose default is serializable can be followed",
  needsPostgres,
  async () => {
    using cluster = new Cluster();
    const url = cluster.url();
    await using writer = await connect(url);
    await writer.update(allow);
    const port = cluster.standby(
      "default_transaction_isolation = serializable",
    );
    const standby = url.replace(cluster.port, port);
    await using follower = await connect(standby);
    assertEquals(check(follower), true);
    await writer.update(revoke);
    await until(() => check(follower) === false);
    assertEquals(
      await command(`${standby}&target_session_attrs=standby`, "ListUsers"),
      "0 ann",
    );
    await using empty = await connect(cluster.url({ port }));
    assert(!empty.hasState());
  },
);

test(
  "where another product owns the schema, the error says to choose one",
  needsPostgres,
  async () => {
    const cluster = Cluster.shared;
    cluster.sql(
      "CREATE SCHEMA auth; CREATE TABLE auth.users (); CREATE ROLE guest LOGIN",
    );
    const url = cluster.url({ user: "guest" }).replace(/\?.*/, "");
    const advice =
      /^3 Error: .*permission denied for schema auth; .*choose one with schema=/;
    assertMatch(await command(url, "ListUsers"), advice);
    cluster.sql("GRANT USAGE ON SCHEMA auth TO guest");
    assertMatch(await command(url, "SetType a t"), advice);
  },
);
