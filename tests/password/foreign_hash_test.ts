// @ts-nocheck: tests carry no type annotations
/** Moving in with hashes that other programs made. */
import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import { Auth, AuthError, importHash } from "../../lib/mod.ts";
import { verifyPassword } from "../../lib/password/hash.ts";
import { hashIn } from "../../lib/password/secret.ts";
import {
  DENO,
  exec,
  HASH,
  range,
  ROOT,
  Scratch,
  test,
  works,
} from "../support/harness.ts";
import { needsRelease, released } from "../support/release.ts";

/** The program that made it, the password, and the hash. */
const SAMPLES = [
  [
    "htpasswd -B",
    "correct horse",
    "$2y$05$Xc5pBt0lSzcaoxhRda.SbewZSGYFunHKZrl6g3i4C5jGE.9Foa9Ua",
  ],
  [
    "htpasswd -m",
    "p\u00e4ssword, longer than sixteen bytes",
    "$apr1$I1KCOmx9$PbVJFkGa2aFPg.0HXWCRn/",
  ],
  ["htpasswd -m", "", "$apr1$7NmVFk.E$DRCoKtwkxC6QFID0z/VAj/"],
  [
    "Python's bcrypt",
    "cafe\u0301",
    "$2b$04$5zVQRqMz99MjjMOwrf4TcOJ4ak3kRLjs1V22WHFhoKjUyljYkJLoC",
  ],
  [
    "Python's bcrypt",
    "",
    "$2a$04$KbcwodpyxavWZ8hwZIAacuM1I2ahf0DxpFKDObIeH3MOwNefmnuYO",
  ],
  [
    "Django",
    "\u65e5\u672c\u8a9e",
    "pbkdf2_sha256$1000$1stR6sxLXfWRnch2CA68IH$kOv2Z44DPvg2ZV83L29Wt6j5wGE/t2MkIff5lkiIbmk=",
  ],
  [
    "Django",
    "",
    "pbkdf2_sha256$1000$FZ2XTFrGXBMbrEqiOwOFju$aUGNx9jroX5JzXEr4VBlzojJJxhrXgbVX2yYHkWCClU=",
  ],
  [
    "Django",
    "correct horse",
    "argon2$argon2id$v=19$m=64,t=2,p=1$cGUxbkNwRnhnYlFGVjlkRTNTUVhsTw$zfd9cGAu3Q5f7sVJ6v3rvw",
  ],
];
const [[, PASSWORD, BCRYPT]] = SAMPLES;

const table = (scratch, hash) =>
  scratch.write("f", `user,password_hash\nann,"${hash}"`);

test("the first right password replaces a foreign hash, and no wrong one", async () => {
  for (const [maker, password, hash] of SAMPLES) {
    using scratch = new Scratch();
    await scratch.must("Import", "csv", table(scratch, hash));
    const imported = scratch.read();
    assertEquals(
      (await scratch.auth("Authenticate", "ann", `${password}x`)).code,
      1,
      maker,
    );
    assertEquals(scratch.read(), imported);
    await scratch.must("Authenticate", "ann", password);
    assertMatch(scratch.read(), /"version": 1,[^]*"ann": "\$argon2id\$/);
    await scratch.must("Authenticate", "ann", password);
    await scratch.must("Import", "csv", table(scratch, hash));
  }
});

test("bcrypt reads 72 bytes, and no zero byte", async () => {
  const hash = "$2b$04$aqvSsQnqYED5gqtVQCUZBugyitUEmeGlQLb5DZ3DN.sS8aEsBLFuK";
  assert(await verifyPassword("x".repeat(80), hash));
  assert(!await verifyPassword("x".repeat(71), hash));
  assert(!await verifyPassword(`${PASSWORD}\0${PASSWORD}`, BCRYPT));
});

/** An `Auth` in memory in which ann has the hash, and a way to read hers. */
async function withHash(hash) {
  const auth = Auth.inMemory();
  await auth.update((policy) => policy.addUser("ann", importHash(hash)));
  const stored = () => auth.review((view) => hashIn(view.secretOf("ann")));
  return { auth, stored };
}

Deno.test("a hash is not replaced by a password that it checked in part", async () => {
  const long = "x".repeat(80);
  // htpasswd made this of the 80 and a y.
  const bcrypt = "$2y$04$GExD../.XvXxyURiF9E2GOgcki/C7C7fuYwStuRM0seP62AQhRf9u";
  const [, japanese, pbkdf2] = SAMPLES[5];
  for (
    const [hash, typo, right] of [
      [bcrypt, `${long}z`, `${long}y`],
      [bcrypt, long.slice(0, 72), `${long}y`],
      [pbkdf2, `${japanese}\0`, japanese],
    ]
  ) {
    const { auth, stored } = await withHash(hash);
    assert(await auth.authenticate("ann", typo));
    assert(auth.isLoggedIn("ann", await auth.logIn("ann", typo)));
    assertEquals(await stored(), hash);
    assert(await auth.authenticate("ann", right));
  }
  const { auth, stored } = await withHash(
    "$2y$04$mhxaCFFleZzZ8WBPPHckYuMUHmIvhWmPOaMLv5lq3CyA3Xyvnbrj6",
  );
  assert(await auth.authenticate("ann", long.slice(0, 71)));
  assertMatch(await stored(), /^\$argon2id/);
});

Deno.test("a password that oslo hashed in NFKC matches, before and after its hash is replaced", async () => {
  const cost = "$argon2id$v=19$m=19456,t=2,p=1";
  for (
    const [password, hash] of [
      [
        "m\u00b2area",
        `${cost}$4R5spjbZ7L1UIjN5Ywx5Gg$CoknLTLA9wMdfsL9p9DF2wMfCQalLxgyVsleaeexKMo`,
      ],
      [
        "it\u00b4s-me",
        `${cost}$nV5g8cfW8PfjpwVhz//OeA$ajM9VCfih8v2BBK9JUppfcFJy7eY7QvxkDRTPfc72wk`,
      ],
    ]
  ) {
    const { auth, stored } = await withHash(hash);
    assert(!await auth.authenticate("ann", `${password}\u00b2`));
    assert(await auth.logIn("ann", password));
    assertMatch(await stored(), /m=47104/);
    assert(await auth.authenticate("ann", password));
    assert(await auth.authenticate("ann", password.normalize("NFKC")));
  }
});

test("Argon2id may be padded, or stand behind a label", async () => {
  for (
    const hash of [
      `{ARGON2}${HASH}`,
      `{argon2}${HASH}=`,
      HASH.replace("A$", "A==$"),
    ]
  ) {
    using scratch = new Scratch();
    await scratch.call("Import", "csv", table(scratch, hash));
    assert(scratch.read().includes(`"${HASH}"`));
  }
});

Deno.test("any other hash is refused by its name, and a costly one by the limit", () => {
  for (
    const [hash, cause] of [
      [`$6$salt$${"a".repeat(86)}`, "SHA-512-crypt"],
      [`{SHA}${"a".repeat(27)}=`, "SHA-1"],
      [HASH.replace("2id", "2i"), "Argon2i"],
      [BCRYPT.replace("2y", "2x"), "bcrypt"],
      ["rqXexS6ZhobKA", "DES crypt"],
      [BCRYPT.replace("$05$", "$17$"), "limit of cost 16"],
      [SAMPLES[5][2].replace("1000", "10000001"), "10,000,000 iterations"],
    ]
  ) {
    const { message } = assertThrows(() => importHash(hash), AuthError, cause);
    assert(!message.includes(hash.slice(-8)));
  }
});

test("a file that htpasswd writes imports, all or nothing", {
  ignore: !works("command -v htpasswd"),
}, async () => {
  using scratch = new Scratch();
  const passwords = range(20).map((at) => "pä$s:".repeat(8).slice(0, 2 * at));
  const path = scratch.write("f", "# staff\n\n");
  for (const [at, password] of passwords.entries()) {
    await exec("htpasswd", [at % 5 ? "-bm" : "-bB", path, `u${at}`, password]);
  }
  await scratch.sh("cp f g && htpasswd -bs g old p");
  assertMatch(
    (await scratch.auth("Import", "htpasswd", "g")).out,
    /line 23: .* looks like SHA-1/,
  );
  scratch.write("h", `# old\reve:${BCRYPT}\n`);
  assertMatch(
    (await scratch.auth("Import", "htpasswd", "h")).out,
    /line 1: a carriage return/,
  );
  assertEquals((await scratch.call("ListUsers")).out, "");
  await scratch.must("Import", "htpasswd", "f");
  const { users } = JSON.parse(scratch.read());
  for (const [at, password] of passwords.entries()) {
    assert(await verifyPassword(password, users[`u${at}`]), password);
  }
});

test("an htpasswd line that Apache would not match is refused", async () => {
  using scratch = new Scratch();
  const load = (text) =>
    scratch.call("Import", "htpasswd", scratch.write("f", text));
  for (
    const line of [
      `ann :${BCRYPT}`,
      `ann: ${BCRYPT}`,
      `ann\t:${BCRYPT}`,
      `ann:${BCRYPT} :Ann Lee`,
      `\u00a0ann:${BCRYPT}`,
      `ann:${BCRYPT}\u00a0`,
    ]
  ) {
    const { code, out } = await load(`bo:${BCRYPT}\n${line}\n`);
    assertEquals(code, 2);
    assertMatch(out, /^Error: f: line 2: there is a space beside the user/);
  }
  await load(` ann lee:${BCRYPT} \r\n  # old\r\nbo:${BCRYPT}: Bo \r\n`);
  assertEquals((await scratch.call("ListUsers")).out, "ann lee\nbo");
});

test("a program that may not write gets the same answer, and its stamp lasts", async () => {
  using scratch = new Scratch();
  await scratch.must("Import", "csv", table(scratch, BCRYPT));
  const script = scratch.write(
    "reader.ts",
    `import { Auth } from "${ROOT}/lib/mod.ts";
    console.log(await Auth.open().logIn("ann", "${PASSWORD}"));`,
  );
  const { out } = await exec(DENO, [
    "run",
    "--no-config",
    "--allow-read=tables",
    script,
  ], {
    cwd: scratch.path,
  });
  assert(scratch.read().includes(BCRYPT));
  using auth = Auth.open(scratch.dir);
  using other = Auth.open(scratch.dir);
  const answers = await Promise.all([
    auth.logIn("ann", PASSWORD),
    other.authenticate("ann", PASSWORD),
  ]);
  assert(!scratch.read().includes(BCRYPT));
  assert(answers[1] && auth.isLoggedIn("ann", answers[0]));
  assert(auth.isLoggedIn("ann", out.trim()));
});

test(
  "the release refuses a foreign hash, and verifies a new one",
  needsRelease,
  async () => {
    using scratch = new Scratch();
    const release = await released(scratch);
    const logIn = () => release(scratch.dir, "Authenticate", "ann", PASSWORD);
    await scratch.must("Import", "csv", table(scratch, BCRYPT));
    assertEquals((await logIn()).json.code, "state_too_new");
    for (const command of ["Authenticate", "SetPassword"]) {
      await scratch.must(command, "ann", PASSWORD);
      assertEquals((await logIn()).out, "Success");
    }
  },
);

test("a log-in does not wait for a lock that another writer holds", async () => {
  using scratch = new Scratch();
  await scratch.must("Import", "csv", table(scratch, BCRYPT));
  await using auth = Auth.open(scratch.dir);
  using folder = Deno.openSync(scratch.dir);
  folder.lockSync(true);
  const stamp = await auth.logIn("ann", PASSWORD);
  folder.unlockSync();
  await auth.setType("a", "t");
  assert(!scratch.read().includes(BCRYPT) && auth.isLoggedIn("ann", stamp));
});

test("a user who is removed and imported again gets no old stamp back", async () => {
  using scratch = new Scratch();
  await using auth = Auth.open(scratch.dir);
  const stamps = [];
  for (const _ of range(2)) {
    await scratch.must("Import", "csv", table(scratch, BCRYPT));
    stamps.push(await auth.logIn("ann", PASSWORD));
    assertEquals(
      stamps.filter((stamp) => auth.isLoggedIn("ann", stamp)),
      stamps.slice(-1),
    );
    await scratch.must("RemoveUser", "ann");
  }
});
