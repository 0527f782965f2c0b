// @ts-nocheck: tests carry no type annotations
/** The state file as people treat it. */
import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import { Auth, AuthError } from "../../lib/mod.ts";
import { readIndex } from "../../lib/store/disk/index_file.ts";
import {
  DENIED,
  FIXTURE,
  HASH,
  IS_ROOT,
  NOBODY,
  projectFile,
  Scratch,
  sleep,
  test,
  works,
} from "../support/harness.ts";

/** Of the same size as the fixture, but fang is no longer in premium. */
const REVOKED = FIXTURE.replace(
  '"fang": ["premium_subscribers"]',
  '"fang": ["subscribers"]        ',
);

/** As `auth` would write it, and of the same size: hbo is now called hbx. */
const RENAMED = FIXTURE.replace('"hbo"', '"hbx"');

const STATE = "tables/state.json";

/** Each of these takes away fang's right to view hbo. */
const TREATMENTS = {
  "reformatted with jq": `jq -S . revoked >new && mv new ${STATE}`,
  "put on one line": `jq -c . revoked >${STATE}`,
  "saved with a BOM": `printf '\\357\\273\\277' | cat - revoked >${STATE}`,
  "saved with CRLF": `awk '{ printf "%s\\r\\n", $0 }' revoked >${STATE}`,
  "edited in place to the same size": `cat renamed 1<>${STATE}`,
  "restored over the file": `touch -t 202001010000 renamed
    cp -p renamed ${STATE}`,
  "restored with its folder": `cp -Rp tables backup
    cp -p renamed backup/state.json && rm -r tables && mv backup tables`,
  "checked out from git": `git init -q . && cp ${STATE} kept
    cp renamed ${STATE} && git add ${STATE}
    mv kept ${STATE} && git checkout -q ${STATE}`,
  "reached through a symlink": `ln -sf ../renamed ${STATE}`,
  "with its index missing": `auth RemoveObject hbo && rm ${STATE}.index`,
  "with a stale index": `cp ${STATE}.index old && auth RemoveObject hbo
    cp old ${STATE}.index`,
  "with a damaged index": `auth RemoveObject hbo
    sed 's/"start":/"start":1/g' ${STATE}.index >bad && mv bad ${STATE}.index`,
  "with a folder for an index": `auth RemoveObject hbo
    rm ${STATE}.index && mkdir ${STATE}.index`,
};

for (const [name, script] of Object.entries(TREATMENTS)) {
  const ignore = !works(`command -v ${/jq|git/.exec(script) ?? "sh"}`);
  test(`${name}, it gives the right answers`, { ignore }, async () => {
    using scratch = await Scratch.filled();
    using running = Auth.open(scratch.dir);
    assert(running.canAccess("view", "fang", "hbo"));
    scratch.write("revoked", REVOKED);
    scratch.write("renamed", RENAMED);
    assertEquals((await scratch.sh(script)).code, 0);

    assertEquals(
      await scratch.auth("CanAccess", "view", "fang", "hbo"),
      DENIED,
    );
    assert(!running.canAccess("view", "fang", "hbo"));
    assert(running.canAccess("view", "fang", "cbs"));
    await scratch.must("SetType", "hbo", "normal_content");
    assert(running.canAccess("view", "fang", "hbo"));
    assert(await running.authenticate("fang", "123456"));
  });
}

const V2 = projectFile("tests/fixtures/state_v2.json");
const V3 = projectFile("tests/fixtures/state_v3.json");
const SCRYPT = /[0-9a-f]{32}:[0-9a-f]{128}/.exec(V3)?.[0];
const edit = (from, to) => FIXTURE.replace(from, () => to);

const DAMAGE = [
  ["", "the file is empty"],
  ["\0".repeat(500), "line 1: expected an object"],
  ["{}", 'line 1: "version" is missing'],
  ["[]", "line 1: expected an object"],
  [FIXTURE.slice(0, 100), "line 4: the file is cut short"],
  [FIXTURE.slice(0, -2), "line 36: the file is cut short"],
  [FIXTURE + FIXTURE, "line 37: expected the end of the file"],
  [edit('"version": 1', '"version": 4'), "format version 4 needs a newer auth"],
  [edit('"version": 1', '"version": "1"'), "line 2: expected a number"],
  [edit('"patterns"', '"denials"'), 'line 23: unknown table "denials"'],
  [
    edit('"delete"', '""'),
    'line 32: "admins" in access: this row needs version 2',
  ],
  [V2.replace('"version": 2', '"version": 1'), '"denials" in version 1'],
  [V2.replace("T00:00:00Z", ""), "expected a name and its end"],
  [
    V2.replace(/\["subscribers", "\d.*?"\]/, '$&, "subscribers"'),
    "is repeated",
  ],
  [V2.replace('"mei": true', '"mei": false'), "expected true"],
  [V2.replace('"mei": true', '"mai": true'), "no such user mai"],
  [edit('"hbo"', '<<<<<<< HEAD\n"hbo"'), "line 20: a merge conflict"],
  [edit('"hbo"', '"cbs"'), 'line 20: the key "cbs" is repeated'],
  [edit('"hbo"', '"\\u0063bs"'), 'line 20: the key "cbs" is repeated'],
  [edit('"edit"', '"delete"'), 'line 32: the key "delete" is repeated'],
  [edit('"liam": ["subscribers"]', '"liam": "x"'), "line 11: expected a list"],
  [FIXTURE.replace(/C0mF.*"/, ""), "line 5: expected a closing quote"],
  [edit('"liam": null', '"liam": 1'), "line 6: expected a password hash"],
  [edit("$argon2id", "$argon2i"), 'line 4: "anika" in users: hash is not'],
  [edit('"liam": null', `"${HASH}": "liam"`), 'line 6: "(a hash)" in users'],
  [edit('"liam": [', '"laim": ['), 'line 11: "laim" in memberships: no such'],
  [edit('["content"], "edit"', '["x"], "edit"'), "no such type x"],
  [edit('"hbo"', '""'), 'line 20: "" in objects: missing object'],
  [edit("films/**", "films\\\\"), "invalid pattern"],
  [
    edit('"subscribers": []', '"subscribers": ["premium_subscribers"]'),
    "cycle: premium_subscribers -> subscribers -> premium_subscribers",
  ],
  [
    V3.replace('"version": 3', '"version": 2'),
    'unknown table "operations" in version 2',
  ],
  [
    V2.replace('"liam": null', `"liam": "${SCRYPT}"`),
    '"liam" in users: this row needs version 3',
  ],
  [V3.replace('"liam": null', `"${SCRYPT}": "liam"`), '"(a hash)" in users'],
  [
    V3.replace('"viewer": ["editor"]', '"viewer": ["view"]'),
    "cycle: view -> viewer -> view",
  ],
  [
    V3.replace('"journals": ["archive"]', '"journals": ["diary"]'),
    "cycle: diary -> journals -> diary",
  ],
  [
    V3.replace('"trailer": ["hbo"]', '"trailer": ["trailer"]'),
    "cycle: trailer -> trailer",
  ],
  [
    V3.replace('"edit": ["editor"]', '"": ["editor"]'),
    '"" in operations: missing operation',
  ],
  [
    V3.replace('"edit": ["editor"]', '"edit": [""]'),
    '"edit" in operations: missing operation',
  ],
  [
    V3.replace('"trailer": ["hbo"]', '"trailer": [""]'),
    '"trailer" in parents: missing object',
  ],
  [
    V3.replace('["hbo"]', '[["hbo", "2131-01-01T00:00:00Z"]]'),
    "expected a name in quotes",
  ],
  [
    V3.replace('{"": ["admins"]}', '{"": ["nobody"]}'),
    '"trailer" in shares: no such domain nobody',
  ],
];

test("a damaged file is refused with the place, and left alone", async () => {
  using scratch = await Scratch.filled();
  using running = Auth.open(scratch.dir);
  for (const [text, cause] of DAMAGE) {
    scratch.write(STATE, FIXTURE);
    assert(running.canAccess("view", "fang", "hbo"));
    scratch.write(STATE, text);
    assertThrows(() => running.canAccess("view", "fang", "hbo"), AuthError);
    for (const call of ["CanAccess view fang hbo", "SetType a b"]) {
      const { code, out } = await scratch.auth(...call.split(" "));
      assertEquals(code, 3);
      assertMatch(out, /^Error: [^\n$]*state\.json: [^\n$]*\n$/);
      assert(out.includes(cause), out);
    }
    assertEquals(scratch.read(), text);
  }
});

test("an empty list in an edited file says the same as none", async () => {
  using scratch = await Scratch.filled();
  const tables =
    `"operations": {\n"view": []\n},\n"parents": {\n"memo": []\n},\n` +
    `"shares": {\n"memo": {"view": []},\n"note": {}\n}`;
  const objects = (await scratch.call("ListObjects")).out;
  scratch.write(
    STATE,
    edit('"version": 1', '"version": 3').replace(/\n}\n$/, `,\n${tables}\n}\n`),
  );
  assertEquals((await scratch.call("ListObjects")).out, objects);
  await scratch.given("SetType a a");
  await scratch.given("RemoveType a");
  assertEquals(scratch.read(), FIXTURE);
});

test("a right revoked with the CLI is denied at the very next check", async () => {
  using scratch = await Scratch.filled();
  using running = Auth.open(scratch.dir);
  const right = ["view", "premium_subscribers", "premium_content"];
  for (let round = 0; round < 5; round++) {
    assert(running.canAccess("view", "fang", "hbo"));
    await scratch.must("RemoveAccess", ...right);
    assert(!running.canAccess("view", "fang", "hbo"));
    await scratch.must("AddAccess", ...right);
  }
});

test("edits in place are seen however quickly they follow", async () => {
  using scratch = await Scratch.filled();
  using running = Auth.open(scratch.dir);
  for (let round = 0; round < 200; round++) {
    scratch.write(STATE, round % 2 ? FIXTURE : RENAMED);
    assertEquals(running.canAccess("view", "fang", "hbo"), round % 2 === 1);
  }
});

test("a reader restores a lost index, for auth's own layout only", async () => {
  using scratch = await Scratch.filled();
  for (const [text, indexed] of [[RENAMED, true], [REVOKED, false]]) {
    scratch.write(STATE, text);
    await sleep(50);
    await scratch.must("CanAccess", "view", "fang", "cbs");
    const extents = readIndex(scratch.state, Deno.statSync(scratch.state));
    assertEquals(extents !== undefined, indexed);
  }
});

test("a call that restores the index lets go of the lock again", async () => {
  using scratch = await Scratch.filled();
  Deno.removeSync(`${scratch.state}.index`);
  await scratch.must("AddUser", "mei", "p");
});

test("a change that changes nothing writes nothing", async () => {
  using scratch = await Scratch.filled();
  const stamp = () => {
    const { ino, mtime } = Deno.statSync(scratch.state);
    return [ino, mtime];
  };
  const before = stamp();
  await scratch.must("SetType", "hbo", "premium_content");
  await scratch.given("SetType a b\nRemoveType b");
  assertEquals(stamp(), before);
});

test("a write goes through a symlink, and a broken one is no empty policy", async () => {
  using scratch = await Scratch.filled();
  await scratch.sh(`mv ${STATE} real.json && ln -s ../real.json ${STATE}`);
  await scratch.must("SetType", "abc", "t");
  assert(Deno.lstatSync(scratch.state).isSymlink);
  assert(scratch.read().includes('"abc"'));
  await scratch.sh("rm real.json");
  assertEquals((await scratch.auth("ListUsers")).code, 3);
  assertEquals((await scratch.auth("SetType", "abc", "t")).code, 3);
});

test("a write keeps the mode, whatever the umask", async () => {
  using scratch = await Scratch.filled();
  await scratch.sh(`chmod 664 ${STATE}; umask 077; auth SetType abc t`);
  assert(scratch.read().includes('"abc"'));
  assertEquals(Deno.statSync(scratch.state).mode & 0o777, 0o664);
});

test("a write by root keeps the owner", {
  ignore: !IS_ROOT,
}, async () => {
  using scratch = await Scratch.filled();
  Deno.chownSync(scratch.state, NOBODY, NOBODY);
  await scratch.must("SetType", "abc", "t");
  for (const name of scratch.files()) {
    const { uid, gid } = Deno.statSync(`${scratch.dir}/${name}`);
    assertEquals([uid, gid], [NOBODY, NOBODY]);
  }
});
