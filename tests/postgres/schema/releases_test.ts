// @ts-nocheck: tests carry no type annotations
/** Schema versions, beside the last release that knows only version 1. */
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import {
  projectFile,
  range,
  ROOT,
  Scratch,
  test,
} from "../../support/harness.ts";
import {
  allow,
  check,
  Cluster,
  connect,
  needsPostgres,
  Relay,
  revoke,
  until,
} from "../../support/postgres.ts";
import {
  needsRelease,
  released,
  releasedModule,
  SECOND_RELEASE,
} from "../../support/release.ts";

const needsBoth = { ignore: needsPostgres.ignore || needsRelease.ignore };

const SCRYPT_HASH = `${"0".repeat(32)}:${"0".repeat(128)}`;

/** The release's `connect`, and a function that runs its commands on a database. */
async function release(scratch) {
  const { connect } = await releasedModule(
    scratch,
    SECOND_RELEASE,
    "postgres/mod.ts",
  );
  const call = await released(scratch, SECOND_RELEASE);
  const command = async (url, ...words) => {
    const { code, out } = await call(url, ...words);
    return `${code} ${out}`;
  };
  return { connect, command };
}

function versionOf(schema) {
  return Cluster.shared.sql(`SELECT version FROM ${schema}.policy_head`);
}

test(
  "the release and this one write and follow one database side by side",
  needsBoth,
  async () => {
    await using stack = new AsyncDisposableStack();
    const scratch = stack.use(new Scratch());
    const old = await release(scratch);
    const url = Cluster.shared.url({ schema: "shared" });
    scratch.place = ["--database", url];
    const auths = [
      stack.use(await connect(url)),
      stack.use(await old.connect(url)),
    ];
    await auths[0].startHistory();
    await Promise.all(auths.map(async (auth, who) => {
      for (const at of range(110)) await auth.setType(`o${who} ${at}`, "t");
    }));
    assertEquals(await old.command(url, "RemoveObject", "o0 0"), "0 Success");
    assertEquals((await scratch.call("RemoveObject", "o1 0")).out, "Success");
    for (const auth of auths) {
      await until(() => auth.typeInfo("t").length === 218);
      assertEquals((await auth.history()).length, 222);
    }
    assertEquals(versionOf("shared"), "1");
  },
);

test(
  "the release refuses schema version 2, and works again when it is back at 1",
  needsBoth,
  async () => {
    await using stack = new AsyncDisposableStack();
    const old = await release(stack.use(new Scratch()));
    const url = Cluster.shared.url({ schema: "mixed" });
    const auth = stack.use(await connect(url));
    await auth.update(allow);
    const running = stack.use(await old.connect(url));
    // This one is cut off for as long as the version is 2, so it never sees that.
    const relay = stack.use(new Relay(Cluster.shared.port));
    const absent = stack.use(
      await old.connect(url.replace(Cluster.shared.port, relay.port)),
    );
    relay.isOpen = false;
    relay.cut();

    await auth.update((policy) => policy.nestObject("memo", "folder"));
    await until(() => check(running) === "stale");
    for (
      const work of [
        () => running.refresh(),
        () => running.setType("a", "t"),
        () => old.connect(url),
      ]
    ) {
      assertEquals((await assertRejects(work, Error)).code, "state_too_new");
    }
    for (
      const words of [["CanAccess", "read", "ann", "memo"], [
        "SetType",
        "a",
        "t",
      ], ["Lint"]]
    ) {
      assertMatch(
        await old.command(url, ...words),
        /^3 Error: schema version 2 needs a newer auth/,
      );
    }

    await auth.update(revoke);
    await auth.update((policy) => policy.unnestObject("memo", "folder"));
    relay.isOpen = true;
    for (const follower of [running, absent]) {
      await until(() => check(follower) === false);
      await follower.setType("a", "t");
    }
    assertEquals(await old.command(url, "TypeInfo", "t"), "0 a");
  },
);

test(
  "the version is 2 exactly while some row needs it, and no follower reloads for that",
  needsPostgres,
  async () => {
    await using stack = new AsyncDisposableStack();
    const scratch = stack.use(new Scratch());
    const url = Cluster.shared.url({ schema: "counted" });
    scratch.place = ["--database", url];
    await scratch.given("SetType a t");
    const relay = stack.use(new Relay(Cluster.shared.port));
    const follower = stack.use(
      await connect(url.replace(Cluster.shared.port, relay.port)),
    );
    let loads = 0;
    relay.before = (sent) => {
      if (sent.includes("SELECT kind, name, value")) loads++;
    };
    for (
      const [commands, version] of [
        ["NestOperation read viewer", "2"],
        ["NestOperation read editor\nShare viewer team memo", "2"],
        ["UnnestOperation read viewer\nUnnestOperation read editor", "2"],
        ["RemoveDomain team", "1"],
        ["NestObject a b\nUnnestObject a b", "1"],
        ["NestObject a b\nNestObject b c", "2"],
        ["Rename object b d", "2"],
        ["--recursive RemoveObject c", "1"],
      ]
    ) {
      await scratch.given(commands);
      await follower.refresh();
      assertEquals(versionOf("counted"), version, commands);
    }
    await scratch.call(
      "Import",
      "csv",
      scratch.write(
        "users",
        `user,password_hash\nann,${SCRYPT_HASH}\nbob,${SCRYPT_HASH}`,
      ),
    );
    await follower.setPassword("ann", "new");
    assertEquals(versionOf("counted"), "2");
    await follower.update((policy) => policy.removeUser("bob"));
    assertEquals([versionOf("counted"), loads], ["1", 0]);

    // The count of such rows is in the token, and is made anew if that was edited.
    await scratch.given("NestObject a b\nNestObject c d");
    Cluster.shared.sql("UPDATE counted.policy_head SET token = 'edited'");
    await scratch.given("UnnestObject a b");
    assertEquals(versionOf("counted"), "2");
    await scratch.given("UnnestObject c d");
    assertEquals(versionOf("counted"), "1");
  },
);

for (
  const [version, commands] of [
    [1, ["SetType café dumped"]],
    [2, [
      "SetType café dumped",
      "NestOperation read viewer",
      "NestObject café folder",
      "Share viewer readers folder",
    ]],
  ]
) {
  test(
    `a dump of schema version ${version} opens whole, and can be written`,
    needsPostgres,
    async () => {
      using folder = new Scratch();
      using database = new Scratch();
      await folder.call("Restore", `${ROOT}/tests/fixtures/state_v2.json`);
      await folder.given(commands.join("\n"));
      Cluster.shared.sql(
        `DROP SCHEMA IF EXISTS auth CASCADE;\n${
          projectFile(`tests/fixtures/postgres_schema_${version}.sql`)
        }`,
      );
      const url = Cluster.shared.url({ schema: "auth" });
      database.place = ["--database", url];
      await using auth = await connect(url);
      assertEquals(
        (await auth.history()).map(({ command }) => command.join(" ")),
        commands,
      );
      for (const scratch of [folder, database]) {
        await scratch.given("SetType later dumped");
      }
      await database.call("Backup", `${database.path}/backup`);
      assertEquals(
        Deno.readTextFileSync(`${database.path}/backup`),
        folder.read(),
      );
      await until(() => auth.typeInfo("dumped").includes("later"));
      assertEquals(versionOf("auth"), `${version}`);
    },
  );
}
