// @ts-nocheck: tests carry no type annotations
/** What was released keeps working. */
import { assert, assertEquals } from "@std/assert";
import {
  FIXTURE,
  range,
  Scratch,
  seeded,
  STRESS,
  test,
} from "./support/harness.ts";
import { needsRelease, released } from "./support/release.ts";

const NAMES = ["a", "b", "c", "a/*", "a/b", "é\n", "a\\", ""];

/** The released commands, by their number of operands. */
const COMMANDS = [
  "ListUsers ListDomains ListObjects ListTypes ListAccess ListPatterns",
  "UserInfo DomainInfo ObjectInfo TypeInfo RemoveUser RemoveObject " +
  "RemoveDomain RemoveType",
  "SetDomain SetType SetPattern NestDomain NestType ".repeat(4) +
  "UnsetDomain UnsetType UnsetPattern UnnestDomain UnnestType WhichUsers " +
  "WhichObjects WhichOperations",
  "AddAccess CanAccess ".repeat(6) + "RemoveAccess",
].flatMap((names, count) => names.split(" ").map((name) => [name, count]));

test(
  "random calls answer, and write, as the release does",
  needsRelease,
  async () => {
    using old = new Scratch();
    using now = new Scratch();
    const release = await released(old);
    const random = seeded(11);
    const pick = (list) => list[Math.floor(random() ** 2 * list.length)];
    const users = ["Import", "csv", now.write("users", "user\na\nb\nc\n")];
    let allows = 0;
    for (const at of range(STRESS ? 10_000 : 1500)) {
      const [name, count] = COMMANDS[Math.floor(random() * COMMANDS.length)];
      const call = at % 50
        ? [name, ...range(count).map(() => pick(NAMES))]
        : users;
      const { code, out, json } = await now.call(...call);
      assertEquals(
        { code, out, json },
        await release(old.dir, ...call),
        `${call}`,
      );
      assertEquals(now.read(), old.read());
      allows += +(name.startsWith("Which") && out !== "");
      if (at % 100 !== 99) continue;
      await now.call("--with-hashes", "Export", "csv", `${now.path}/out`);
      await release(
        old.dir,
        "--with-hashes",
        "Export",
        "csv",
        `${old.path}/out`,
      );
      assertEquals((await now.sh(`diff -r out "${old.path}/out"`)).code, 0);
    }
    assert(allows > 10);
  },
);

test(
  "the release refuses each new fact, and reads on once it is gone",
  needsRelease,
  async () => {
    using scratch = await Scratch.filled();
    const release = await released(scratch);
    const check = async () =>
      (await release(scratch.dir, "CanAccess", "view", "fang", "hbo")).json
        .code;
    for (
      const [add, undo] of [
        ["Grant a fang b", "Revoke a fang b"],
        ["AddDenial a admins content", "RemoveDenial a admins content"],
        ["SuspendUser fang", "ResumeUser fang"],
        ["--until 1h SetDomain fang admins", "UnsetDomain fang admins"],
        [
          "--until 1h AddAccess delete admins content",
          "AddAccess delete admins content",
        ],
        [
          "--all-operations AddAccess admins content",
          "--all-operations RemoveAccess admins content",
        ],
      ]
    ) {
      await scratch.given(add);
      assertEquals(await check(), "state_too_new");
      Deno.removeSync(`${scratch.state}.index`);
      assertEquals(await check(), "state_too_new");
      await scratch.given(undo);
      assertEquals([await check(), scratch.read()], [undefined, FIXTURE]);
    }
  },
);
