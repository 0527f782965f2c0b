// @ts-nocheck: tests carry no type annotations
/** What the random histories do not show of sharing: errors, stamps and cost. */
import { assert, assertEquals, assertThrows } from "@std/assert";
import { ALL_OPERATIONS, Auth, AuthError, importHash } from "../../lib/mod.ts";
import { draftOf } from "../../lib/policy/model/draft.ts";
import { perTable } from "../../lib/policy/model/facts.ts";
import { runChange } from "../../lib/policy/policy.ts";
import { Lease } from "../../lib/policy/lease.ts";
import { Resolver } from "../../lib/policy/check/resolver.ts";
import { Snapshot } from "../../lib/policy/snapshot.ts";
import { MemoryTable } from "../../lib/store/memory/memory_table.ts";
import { HASH, range } from "../support/harness.ts";
import { onEveryStore } from "../support/stores.ts";

function acme(policy) {
  policy.addUser("ann", importHash(HASH));
  policy.addUser("bo", null);
  policy.setDomain("bo", "accountants");
  policy.nestDomain("accountants", "staff");
  policy.nestOperation("read", "viewer");
  policy.nestOperation("viewer", "editor");
  policy.nestObject("budget", "finance");
  policy.nestObject("finance", "acme");
  policy.share("editor", "staff", "finance");
  policy.grant("viewer", "ann", "acme");
}

onEveryStore(
  "a change that is refused says why, and changes nothing",
  async (auth) => {
    await auth.update(acme);
    const recursive = { recursive: true };
    const refusals = [
      ["cycle", "nestObject", "acme", "budget"],
      ["cycle", "moveObject", "finance", "budget"],
      ["cycle", "nestOperation", "editor", "read"],
      ["cycle", "nestObject", "new", "new"],
      ["missing_operation", "nestOperation", "", "viewer"],
      ["no_such_assignment", "unnestObject", "budget", "acme"],
      ["no_such_assignment", "unnestOperation", "read", "editor"],
      ["no_such_assignment", "unsetDomain", "ann", "staff", recursive],
      ["no_such_share", "unshare", "read", "staff", "finance"],
      ["not_empty", "removeObject", "finance"],
      ["no_such_object", "removeObject", "other", recursive],
      ["no_such_domain", "removeDomain", "other", recursive],
      ["no_such_user", "revokeAll", "cy", "acme"],
      ["no_such_object", "revokeAll", "ann", "other"],
      ["name_exists", "rename", "user", "ann", "bo"],
      ["name_exists", "rename", "user", "ann", "ann"],
      ["name_exists", "rename", "object", "budget", "acme"],
      ["no_such_type", "rename", "type", "staff", "new"],
      ["invalid_name", "rename", "domain", "staff", "x".repeat(5000)],
      ["invalid_argument", "rename", "operation", "read", "view"],
      ["invalid_argument", "removeObject", "finance", { recursive: "false" }],
      ["invalid_argument", "removeDomain", "staff", { recursve: true }],
      ["invalid_argument", "revoke", "viewer", "ann", "acme", recursive],
      ["invalid_argument", "nestObject", "a", "b", { until: new Date() }],
      ["invalid_argument", "whichObjects", "read", "ann", { limit: -1 }],
      ["invalid_argument", "whichObjects", "read", "ann", { limit: "5" }],
      ["invalid_argument", "whichUsers", "read", "acme", { within: "acme" }],
      ["missing_object", "whichObjects", "read", "ann", { within: "" }],
    ];
    await auth.update((policy) => {
      const before = policy.backup();
      for (const [code, method, ...operands] of refusals) {
        const error = assertThrows(
          () => policy[method](...operands),
          AuthError,
        );
        assertEquals(error.code, code, method);
        assertEquals(policy.backup(), before);
      }
    });
  },
);

onEveryStore(
  "an explanation runs from the user to the object",
  async (auth) => {
    await auth.update(acme);
    using view = auth.snapshot();
    const { facts, ...lists } = view.explain("read", "bo", "budget");
    assertEquals(lists, {
      allowed: true,
      domains: ["accountants", "staff"],
      types: [],
    });
    assertEquals(facts.map(({ kind, names }) => [kind, ...names].join(" ")), [
      "membership bo accountants",
      "domainNesting accountants staff",
      "share editor staff finance",
      "operationNesting viewer editor",
      "operationNesting read viewer",
      "objectNesting budget finance",
    ]);
    assertEquals(view.explain("editor", "ann", "budget").missing, "membership");
  },
);

onEveryStore(
  "a renamed user keeps the password, and loses the sessions",
  async (auth) => {
    await auth.update(acme);
    const stamp = await auth.logIn("ann", "p");
    await auth.update((policy) => policy.rename("user", "ann", "anne"));
    assert(!auth.isLoggedIn("ann", stamp) && !auth.isLoggedIn("anne", stamp));
    assert(auth.isLoggedIn("anne", await auth.logIn("anne", "p")));
    assert(auth.canAccess("read", "anne", "budget"));
  },
);

Deno.test("nesting in many folders at every level has no cost for each path", async () => {
  using auth = Auth.inMemory();
  await auth.update((policy) => {
    policy.addUser("ann", null);
    for (const level of range(200)) {
      for (const [inner, outer] of ["aa", "ab", "ba", "bb"]) {
        policy.nestObject(`${inner}${level + 1}`, `${outer}${level}`);
        policy.grant("edit", "ann", `${inner}${level + 1}`);
      }
    }
    policy.grant("read", "ann", "a0");
  });
  assert(auth.canAccess("read", "ann", "b200"));
  assert(!auth.canAccess("delete", "ann", "b200"));
  using view = auth.snapshot();
  assertEquals(view.whichObjects("read", "ann").length, 401);
});

Deno.test("an object with many shares and grants answers as one with few", async () => {
  using auth = Auth.inMemory();
  await auth.update((policy) => {
    policy.nestObject("memo", "level0");
    for (const at of range(100)) {
      policy.addUser(`user${at}`, null);
      policy.setDomain(`user${at}`, `team${at}`);
      policy.nestObject(`level${at}`, `level${at + 1}`);
      if (at % 2) continue;
      policy.share("read", `team${at}`, `level${at}`);
      policy.share("edit", `team${at}`, "level99");
      policy.grant("print", `user${at}`, "level98");
    }
    policy.grant("own", "user1", "memo");
  });
  for (const at of range(100)) {
    for (const operation of ["read", "edit", "print"]) {
      assertEquals(
        auth.canAccess(operation, `user${at}`, "memo"),
        at % 2 === 0,
      );
    }
    assertEquals(
      auth.canAccess("read", `user${at}`, "level50"),
      at % 2 === 0 && at >= 50,
    );
  }
});

Deno.test("among thousands of shared folders, each has only its own shares", async () => {
  using auth = Auth.inMemory();
  const count = 3000;
  await auth.update((policy) => {
    for (const at of range(count)) {
      policy.addUser(`user${at}`, null);
      policy.setDomain(`user${at}`, `team${at}`);
      policy.nestObject(`folder${at}`, `floor${at % 7}`);
      policy.share("edit", `team${at}`, `folder${at}`);
      if (at < 7) policy.share("read", `team${at}`, `floor${at}`);
    }
  });
  for (const at of range(count)) {
    const may = (operation, user) =>
      auth.canAccess(operation, `user${user % count}`, `folder${at}`);
    assertEquals([may("edit", at), may("read", at % 7)], [true, true]);
    for (const other of [at + 1, at + count - 1]) {
      assertEquals(may("edit", other), false);
    }
    assertEquals(may("read", (at + 1) % 7), false);
  }
});

Deno.test("no rule for all operations lets in what is not a name", async () => {
  using auth = Auth.inMemory();
  const forAll = (kind, ...names) => ({
    kind,
    names: ["", ...names],
    all: true,
  });
  await auth.update((policy) => {
    policy.addUser("ann", null);
    policy.setDomain("ann", "staff");
    policy.setType("typed", "files");
    policy.add(forAll("right", "staff", "files"));
    policy.add(forAll("grant", "ann", "granted"));
    policy.add(forAll("share", "staff", "shared"));
    policy.add(forAll("share", "staff", "crowded"));
    for (const at of range(50)) policy.share("read", `team${at}`, "crowded");
  });
  const odd = ["", "x".repeat(4097), "\ud800", undefined, ALL_OPERATIONS, [
    "a",
  ]];
  for (const hasRoles of [false, true]) {
    if (hasRoles) {
      await auth.update((policy) => policy.nestOperation("read", "viewer"));
    }
    using view = auth.snapshot();
    for (const object of ["typed", "granted", "shared", "crowded"]) {
      assert(auth.canAccess("anything", "ann", object));
      for (const operation of odd) {
        assertEquals(auth.canAccess(operation, "ann", object), false);
        assertEquals(view.explain(operation, "ann", object).missing, "name");
        assertEquals(view.whichUsers(operation, object), []);
        assertEquals(view.whichObjects(operation, "ann"), []);
      }
    }
  }
});

Deno.test("methods that gained options can still be handed to forEach and map", async () => {
  using auth = Auth.inMemory();
  await auth.update((policy) => {
    acme(policy);
    assertEquals(["acme"].map(policy.whichUsers.bind(policy, "read")), [[
      "ann",
    ]]);
    ["accountants"].forEach(policy.unsetDomain.bind(policy, "bo"));
    policy.listDomains().forEach(policy.removeDomain, policy);
    ["budget", "finance", "acme"].forEach(policy.removeObject, policy);
    assertEquals([policy.listDomains(), policy.listObjects()], [[], []]);
  });
});

/** A table that counts the rows that it gives out. */
class CountingTable extends MemoryTable {
  static rows = 0;

  get(name) {
    CountingTable.rows++;
    return super.get(name);
  }

  *[Symbol.iterator]() {
    yield* counted({ [Symbol.iterator]: () => super[Symbol.iterator]() });
  }

  mentioning(names) {
    return counted(super.mentioning(names));
  }

  holding(members) {
    return counted(super.holding(members));
  }

  startingWith(prefixes, where) {
    return counted(super.startingWith(prefixes, where));
  }
}

function* counted(rows) {
  for (const row of rows) {
    CountingTable.rows++;
    yield row;
  }
}

/** How many rows each question reads, in the policy that `build` makes. */
function rowsRead(build, asks) {
  const tables = perTable(() => new CountingTable());
  const draft = draftOf(tables);
  runChange(draft, build);
  for (const [name, table] of Object.entries(tables)) {
    for (const [key, row] of draft[name].changes) table.set(key, row);
  }
  return asks.map((ask) => {
    CountingTable.rows = 0;
    ask(new Snapshot(new Lease(new Resolver(tables))));
    return CountingTable.rows;
  });
}

/** Tenants that use folders and shares, types and grants, and patterns. */
const tenants = (count) => (policy) => {
  policy.nestOperation("read", "viewer");
  for (const t of range(count).map((at) => `t${at}`)) {
    policy.addUser(`${t}/ann`, null);
    policy.addUser(`${t}/bo`, null);
    policy.setDomain(`${t}/ann`, `${t}/team`);
    policy.nestDomain(`${t}/team`, t);
    policy.share("viewer", t, t);
    policy.setPattern(`${t}/files/**`, `${t}/files`);
    policy.addAccess("edit", t, `${t}/files`);
    policy.addDenial("edit", `${t}/team`, `${t}/locked`);
    for (const at of range(5)) {
      policy.nestObject(`${t}/files/${at}`, `${t}/folder`);
      policy.add({
        kind: "grant",
        names: ["", `${t}/bo`, `${t}/files/${at}`],
        all: true,
      });
    }
    policy.setType(`${t}/files/0`, `${t}/locked`);
    policy.nestObject(`${t}/folder`, t);
  }
};

Deno.test("a list, a removal or a dry run reads no row of another tenant", () => {
  const recursive = { recursive: true };
  const changes = [
    (policy) => policy.removeUser("t1/bo"),
    (policy) => policy.removeObject("t1", recursive),
    (policy) => policy.removeDomain("t1", recursive),
    (policy) => policy.removeType("t1/files"),
    (policy) => policy.revokeAll("t1/bo", "t1", recursive),
    (policy) => policy.rename("object", "t1/folder", "new"),
    (policy) => policy.moveObject("t1/folder", "t2"),
    (policy) => policy.setDomain("t1/bo", "t1/team"),
  ];
  const asks = [
    (view) => view.whichObjects("read", "t1/ann"),
    (view) => view.whichObjects("edit", "t1/ann"),
    (view) => view.whichPatterns("edit", "t1/ann", { partly: true }),
    (view) => view.whichUsers("read", "t1/files/1"),
    (view) => view.whichOperations("t1/bo", "t1/files/1"),
    (view) => view.whichRules("t1/files/0"),
    (view) => view.typeInfo("t1/files"),
    (view) => view.domainInfo("t1"),
    (view) => view.facts("grant", { naming: ["user", ["t1/bo"]] }),
    (view) => view.explain("edit", "t2/ann", "t1/files/1"),
    ...changes.map((change) => (view) => view.rehearse(change)),
    ...changes.map((change) => (view) => view.preview(change)),
  ];
  assertEquals(rowsRead(tenants(100), asks), rowsRead(tenants(5), asks));
});

Deno.test("a chain ten times as long has ten times the rows read", () => {
  const chains = (length) => (policy) => {
    policy.addUser("ann", null);
    policy.setDomain("ann", "staff");
    policy.addDenial("other", "staff", "top");
    for (const at of range(length)) {
      policy.nestObject(`o${at}`, at + 1 < length ? `o${at + 1}` : "root");
      policy.nestOperation(`p${at}`, at + 1 < length ? `p${at + 1}` : "owner");
    }
    policy.setType("root", "top");
    policy.grant("owner", "ann", "root");
  };
  const asks = [
    (view) => assert(view.canAccess("p0", "ann", "o0")),
    (view) => view.preview((policy) => policy.revoke("owner", "ann", "root")),
    (view) => assert(view.explain("p0", "ann", "o0").allowed),
    (view) => assert(view.whichObjects("p0", "ann").length > 100),
    (view) =>
      assert(view.whichObjects("p0", "ann", { limit: 1e6 }).length > 100),
    (view) => assert(view.whichOperations("ann", "o0").length > 100),
    (view) =>
      view.rehearse((policy) =>
        policy.removeObject("root", { recursive: true })
      ),
  ];
  const short = rowsRead(chains(200), asks);
  rowsRead(chains(2000), asks).forEach((rows, at) =>
    assert(rows <= 10 * short[at], `${asks[at]}: ${short[at]}, ${rows}`)
  );
});

Deno.test("listing a chain of roles with a rule at every level stays linear", () => {
  const chain = (length) => (policy) => {
    policy.addUser("ann", null);
    for (const at of range(length)) {
      policy.nestOperation(`p${at}`, `p${at + 1}`);
      policy.grant(`p${at}`, "ann", "memo");
    }
  };
  const ask = (view) =>
    assert(view.whichOperations("ann", "memo").length > 100);
  const [short] = rowsRead(chain(200), [ask]);
  const [long] = rowsRead(chain(2000), [ask]);
  assert(long <= 11 * short, `${short}, ${long}`);
});

Deno.test("a grant for the empty name, which no store would write, lets nobody in", () => {
  const tables = perTable(() => new Map());
  tables.grants.set("memo", new Map([["read", new Set(["", "ann"])]]));
  const resolver = new Resolver(tables);
  assert(resolver.allows("read", "ann", "memo"));
  assertEquals(resolver.allows("read", "", "memo"), false);
});
