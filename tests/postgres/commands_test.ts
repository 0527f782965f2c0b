// @ts-nocheck: tests carry no type annotations
/** Commands on a database: the answers of a folder, from few of the rows. */
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { Auth } from "../../lib/mod.ts";
import { argumentsOf, AWKWARD, history } from "../support/arbitrary.ts";
import { range, runs, Scratch, test } from "../support/harness.ts";
import { Cluster, needsPostgres, Relay } from "../support/postgres.ts";

/** A folder and a database, which get the same calls and must answer alike. */
class Twins {
  #folder = new Scratch();
  #database = new Scratch();

  constructor(port) {
    this.#database.place = ["--database", Cluster.shared.url({ port })];
  }

  async call(...words) {
    const expected = await this.#folder.call(...words);
    assertEquals(
      (await this.#database.call(...words)).json,
      expected.json,
      `${words}`.slice(0, 200),
    );
    return expected;
  }

  /** Gives both the policy that a change makes. */
  async fill(change) {
    using auth = Auth.inMemory();
    await auth.update(change);
    const backup = await auth.review((view) => view.backup());
    await this.call("Restore", this.#folder.write("filling", backup));
  }

  async assertSameState() {
    const backup = `${this.#database.path}/backup`;
    await this.#database.call("Backup", backup);
    assertEquals(Deno.readTextFileSync(backup), this.#folder.read());
  }

  [Symbol.dispose]() {
    this.#folder[Symbol.dispose]();
    this.#database[Symbol.dispose]();
  }
}

function reviewsOf(a, b, c) {
  return [
    ["Explain", a, b, c],
    ["WhichUsers", a, b],
    ["WhichObjects", a, b],
    ["--within", c, "WhichObjects", a, b],
    ["WhichOperations", a, b],
    ["WhichRules", a],
    ["DomainInfo", a],
    ["TypeInfo", a],
    ["ObjectInfo", a],
    ["--around", a, "Export", "dot"],
    ["Lint"],
  ];
}

test(
  "every command answers as it does on a folder",
  needsPostgres,
  async () => {
    await fc.assert(
      fc.asyncProperty(history(), async ({ pool, steps }) => {
        using twins = new Twins();
        await twins.fill((policy) =>
          pool.slice(0, 2).forEach((user) => policy.addUser(user, null))
        );
        for (const [at, step] of steps.slice(0, 40).entries()) {
          // Their hashes would differ.
          if (
            step.command === "AddUser" || step.command === "SetPassword"
          ) continue;
          await twins.call("--dry-run", ...argumentsOf(step));
          await twins.call(...argumentsOf(step));
          const reviews = reviewsOf(
            ...[1, 2, 3].map((stride) => pool[(at * stride) % pool.length]),
          );
          await twins.call(...reviews[at % reviews.length]);
        }
        await twins.assertSameState();
      }),
      runs(4),
    );
  },
);

test(
  "a search for many names, for a prefix or outwards finds awkward names too",
  needsPostgres,
  async () => {
    using twins = new Twins();
    const names = AWKWARD.filter((name) => name.length < 100);
    await twins.fill((policy) => {
      policy.addUser("ann", null);
      policy.setDomain("ann", "staff");
      policy.share("read", "staff", "root");
      policy.addAccess("edit", "staff", "matched");
      for (const [at, name] of names.entries()) {
        policy.nestObject(name, "root");
        policy.nestObject(`only in ${at}`, name);
        policy.nestObject(`also in ${at}`, name);
        policy.nestObject(`also in ${at}`, 'else"],where');
        policy.nestObject("in all", name);
        policy.nestDomain(name, "everyone");
        policy.share("read", name, `shared ${at}`);
      }
      for (const start of ['é"', "😀", "a,b"]) {
        policy.setPattern(`${start}/**`, "matched");
        policy.setType(`${start}/typed`, "other");
        policy.nestObject(`inside ${start}`, `${start}/folder`);
      }
    });
    const lineCount = async (...words) =>
      (await twins.call(...words)).out.split("\n").length;
    assertEquals(
      await lineCount("--limit", "999", "WhichObjects", "read", "ann"),
      3 * names.length + 2,
    );
    assertEquals(
      await lineCount("--limit", "999", "WhichObjects", "edit", "ann"),
      9,
    );
    assertEquals(
      (await twins.call("CanAccess", "read", "ann", "in all")).out,
      "Success",
    );
    await twins.call("--recursive", "RemoveDomain", "everyone");
    await twins.call("--recursive", "RemoveObject", "root");
    await twins.assertSameState();
  },
);

test(
  "a long chain takes a bounded number of round trips",
  needsPostgres,
  async () => {
    using relay = new Relay(Cluster.shared.port);
    using twins = new Twins(relay.port);
    await twins.fill((policy) => {
      policy.addUser("ann", null);
      policy.setDomain("ann", "0");
      policy.share("300", "300", "300");
      for (const at of range(300)) {
        for (
          const nest of ["nestObject", "nestOperation", "nestDomain"]
        ) policy[nest](`${at}`, `${at + 1}`);
      }
    });
    for (
      const [most, code, ...words] of [
        [15, 0, "CanAccess", "0", "ann", "0"],
        [15, 1, "NestObject", "300", "0"],
        [40, 0, "WhichObjects", "0", "ann"],
        [40, 0, "WhichUsers", "0", "0"],
        [40, 0, "WhichOperations", "ann", "0"],
        [40, 0, "--recursive", "RemoveObject", "300"],
      ]
    ) {
      let queries = 0;
      relay.before = (sent) => {
        if (sent.includes("policy_data")) queries++;
      };
      assertEquals((await twins.call(...words)).code, code);
      assert(queries > 0 && queries <= most, `${words}: ${queries} queries`);
    }
  },
);

test(
  "one tenant's lists and removals fetch no other tenant's rows",
  needsPostgres,
  async () => {
    using relay = new Relay(Cluster.shared.port);
    using twins = new Twins(relay.port);
    await twins.fill((policy) => {
      for (const tenant of ["own", "foreign"]) {
        policy.share("read", tenant, tenant);
        for (const at of range(30)) {
          policy.addUser(`${tenant} user ${at}`, null);
          policy.setDomain(`${tenant} user ${at}`, tenant);
          policy.nestObject(`${tenant}/folder ${at}`, tenant);
          policy.nestObject(`${tenant}/memo ${at}`, `${tenant}/folder ${at}`);
          policy.grant("edit", `${tenant} user ${at}`, `${tenant}/memo ${at}`);
        }
      }
      policy.setPattern("own/**", "printable");
      policy.addAccess("print", "own", "printable");
    });
    for (
      const words of [
        ["WhichObjects", "read", "own user 1"],
        ["WhichObjects", "print", "own user 1"],
        ["WhichUsers", "read", "own/memo 1"],
        ["--recursive", "RevokeAll", "own user 1", "own"],
        ["--recursive", "RemoveObject", "own"],
        ["--recursive", "RemoveDomain", "own"],
      ]
    ) {
      let answers = "";
      relay.onAnswer = (text) => answers += text;
      assertEquals((await twins.call(...words)).code, 0);
      assert(
        answers.includes('"own') && !answers.includes("foreign"),
        `${words}`,
      );
    }
  },
);
