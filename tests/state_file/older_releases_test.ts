// @ts-nocheck: tests carry no type annotations
/** A folder that is shared with earlier releases. */
import { assert, assertEquals, assertThrows } from "@std/assert";
import { Auth } from "../../lib/mod.ts";
import { serialise } from "../../lib/state_file/layout.ts";
import { parseState } from "../../lib/state_file/parse.ts";
import { readIndex } from "../../lib/store/disk/index_file.ts";
import {
  FIXTURE,
  projectFile,
  Scratch,
  sleep,
  test,
} from "../support/harness.ts";
import {
  FIRST_RELEASE,
  needsRelease,
  released,
  releasedModule,
  SECOND_RELEASE,
} from "../support/release.ts";

const V2 = projectFile("tests/fixtures/state_v2.json");
const SCRYPT = `${"5a".repeat(16)}:${"c3".repeat(64)}`;
const BCRYPT = `$2b$04$${"a".repeat(53)}`;

/** Each fact that a version brought: a call that adds it, and one that removes it. */
const VERSION_2_FACTS = [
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
  ["Import csv bcrypt.csv", "RemoveUser bo"],
];
const VERSION_3_FACTS = [
  ["NestOperation view viewer", "UnnestOperation view viewer"],
  ["NestObject hbo cable", "UnnestObject hbo cable"],
  ["Share view admins hbo", "Unshare view admins hbo"],
  [
    "--until 1h --all-operations Share admins hbo",
    "--all-operations Unshare admins hbo",
  ],
  ["Import csv scrypt.csv", "RemoveUser bo"],
];

const CASES = [
  [FIRST_RELEASE, FIXTURE, [...VERSION_2_FACTS, ...VERSION_3_FACTS]],
  [SECOND_RELEASE, FIXTURE, VERSION_3_FACTS],
  [SECOND_RELEASE, V2, VERSION_3_FACTS],
];

for (const [commit, original, facts] of CASES) {
  const { version } = JSON.parse(original || "{}");
  const name = `release ${commit} refuses each newer fact, ` +
    `and reads version ${version} again once it is gone`;
  test(name, needsRelease, async () => {
    using scratch = await Scratch.filled();
    scratch.write("tables/state.json", original);
    const release = await released(scratch, commit);
    const { Auth: OldAuth } = await releasedModule(scratch, commit, "mod.ts");
    using running = OldAuth.open(scratch.dir);
    const check = () => running.canAccess("view", "fang", "hbo");
    const tables = {
      "bcrypt.csv": scratch.write("b.csv", `user,password_hash\nbo,${BCRYPT}`),
      "scrypt.csv": scratch.write("s.csv", `user,password_hash\nbo,${SCRYPT}`),
    };
    const change = async (call) => {
      const words = call.split(" ").map((word) => tables[word] ?? word);
      assertEquals((await scratch.call(...words)).out, "Success");
    };
    const assertRefuses = async (fact) => {
      const stored = scratch.read();
      assertEquals(assertThrows(check, Error).code, "state_too_new", fact);
      for (const call of ["CanAccess view fang hbo", "SetType a b"]) {
        const { code, json } = await release(scratch.dir, ...call.split(" "));
        assertEquals([code, json.code], [3, "state_too_new"], fact);
      }
      assertEquals(scratch.read(), stored);
    };

    assert(check());
    for (const [add, undo] of facts) {
      await change(add);
      await assertRefuses(add);
      Deno.removeSync(`${scratch.state}.index`);
      await assertRefuses(add);
      await change(undo);
      assertEquals(scratch.read(), original, undo);
      assert(check());
    }
  });
}

test(
  "a history keeps version 2 when the last newer fact goes",
  needsRelease,
  async () => {
    using scratch = await Scratch.filled();
    const release = await released(scratch, SECOND_RELEASE);
    await scratch.call("StartHistory");
    const before = scratch.read();
    assertEquals(JSON.parse(before).version, 2);
    await scratch.given("NestObject hbo cable");
    assertEquals(JSON.parse(scratch.read()).version, 3);
    await scratch.given("UnnestObject hbo cable");
    assertEquals(scratch.read(), before);
    assertEquals((await release(scratch.dir, "SetType", "a", "b")).code, 0);
    const { out } = await release(scratch.dir, "History");
    assertEquals(out, (await scratch.call("History")).out);
    assertEquals(out.split("\n").length, 3);
  },
);

for (
  const [commit, text, indexFile] of [
    [FIRST_RELEASE, FIXTURE, "store/index_file.ts"],
    [SECOND_RELEASE, V2, "store/disk/index_file.ts"],
  ]
) {
  test(
    `release ${commit} and this one read each other's index`,
    needsRelease,
    async () => {
      using scratch = new Scratch();
      Deno.mkdirSync(scratch.dir);
      scratch.write("tables/state.json", text);
      const old = await releasedModule(scratch, commit, indexFile);
      const { Auth: OldAuth } = await releasedModule(scratch, commit, "mod.ts");
      const extentsAfterWriteBy = async (Writer, object) => {
        using auth = Writer.open(scratch.dir);
        await auth.setType(object, "content");
        // If the rename came late, as on a busy machine, a reader renews the index.
        await sleep(50);
        auth.canAccess("view", "fang", "hbo");
        const status = Deno.statSync(scratch.state);
        return [readIndex, old.readIndex].map((read) =>
          read(scratch.state, status)
        );
      };

      const [ours, theirs] = await extentsAfterWriteBy(OldAuth, "abc");
      const { extents } = serialise(
        parseState(Deno.readFileSync(scratch.state)),
      );
      assertEquals(ours, extents);

      // A name of the same length leaves every table in the same place.
      scratch.write("tables/state.json", text);
      const [oursAgain, theirsOfOurs] = await extentsAfterWriteBy(Auth, "abd");
      assertEquals(oursAgain, extents);
      for (const table of Object.keys(theirs)) {
        assertEquals(theirsOfOurs[table], theirs[table], table);
      }
    },
  );
}
