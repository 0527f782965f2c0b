// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals, assertMatch } from "@std/assert";
import * as fc from "fast-check";
import { DELIMITERS, forEachRecord } from "../../../lib/formats/csv/records.ts";
import { Auth } from "../../../lib/mod.ts";
import { tryLock } from "../../../lib/store/disk/lock.ts";
import { attempt, history } from "../../support/arbitrary.ts";
import { FIXTURE, HASH, runs, Scratch, test } from "../../support/harness.ts";

const CLEAN = 'object,type\nzoë,"a, b"\n007,t\n';

const utf16 = (text, littleEndian) =>
  Uint8Array.from([...text].flatMap((char) => {
    const bytes = [char.charCodeAt(0) & 255, char.charCodeAt(0) >> 8];
    return littleEndian ? bytes : bytes.reverse();
  }));
const latin1 = (text) => Uint8Array.from(text, (char) => char.charCodeAt(0));

/** The state that a table gives, or the error. */
async function imported(content, ...options) {
  using scratch = new Scratch();
  const { code, out } = await scratch.call(
    ...options,
    "Import",
    "csv",
    scratch.write("f", content),
  );
  if (code === 0) return scratch.read();
  assertEquals([...Deno.readDirSync(scratch.path)].length, 1);
  return out;
}

test("a table gives the same policy however it was saved", async () => {
  const expected = await imported(CLEAN);
  assert(expected.includes('"007": ["t"],\n"zoë": ["a, b"]'));
  for (
    const [content, ...options] of [
      [`\ufeff${CLEAN}`],
      [`\ufeff${CLEAN}`, "--encoding", "windows-1252"],
      [latin1(CLEAN), "--encoding", "windows-1252"],
      [utf16(`\ufeff${CLEAN}`, true)],
      [utf16(`\ufeff${CLEAN}`, false)],
      [utf16(CLEAN, true)],
      [CLEAN.replaceAll("\n", "\r\n")],
      [CLEAN.replaceAll("\n", "\r").trim()],
      ["object;type\nzoë;a, b\n007;t\n"],
      ["note\tobject\ttype\t\n\tzoë\ta, b\t\nx\t 007\tt \t\n"],
      ["sep=|\nobject|type\nzoë|a, b\n007|t\n"],
      [`Channels,\n${CLEAN}`],
      [`# Exported: May 1, 2026\n# Source: HR\n${CLEAN}`],
      [`Channels, as of May\n\n${CLEAN}`],
      ['\n,,\n TYPE , Object,,\n "a, b" , zoë,,\n,,,\n \n\nt,007\n'],
      ['"object","type","E-mail"\n"zoë","a, b","x\ny"\n"007","t",""\n'],
      [
        'object,Owner,type\nzoë,x,"a, b"\n007,y,t\n',
        "--ignore-column",
        "owner",
      ],
    ]
  ) {
    assertEquals(
      await imported(content, ...options),
      expected,
      String(content),
    );
  }
});

test("what could be misread is refused with its line and cause", async () => {
  for (
    const [content, cause] of [
      [latin1(CLEAN), /line 2: not Unicode text; .*--encoding/],
      ["PK\x03\x04", /it is a workbook/],
      ["", /line 1: the file is empty/],
      ["fang,hunter2\n", /line 1: no header; expected user \|/],
      ["a,t\nobject,type\nz,t\n", /line 1: a row stands above the header/],
      ["a,d\nb,\nuser,domain\nz,d\n", /line 1: a row stands above/],
      ["a,d\nb,d\n\nuser,domain\nz,d\n", /line 1: a row stands above/],
      ["a\nb\nuser\nz\n", /line 1: a row stands above/],
      ["email,password\nuser,hunter2\n", /line 1: a row stands above/],
      ["operation,user,object\n", /line 1: no header; .* also needs effect/],
      ["operation,domain,type,effect\na,d,t,\n", /line 2: effect must be/],
      [
        "operation,user,object,effect\na,u,o,deny\n",
        /line 2: the effect of a grant/,
      ],
      ["operation,user,object,effect\na,u,o,allow\n", /line 2: no such user/],
      [
        "operation,domain,type,all_operations\n,d,t,\n",
        /line 2: missing operation/,
      ],
      [
        "operation,domain,type,all_operations\na,d,t,true\n",
        /line 2: with all_operations/,
      ],
      [
        "operation,domain,type,effect,until\na,d,t,deny,1d\n",
        /line 2: a denial cannot/,
      ],
      ["user,domain,until\na,,1d\n", /line 2: until needs a domain/],
      ["user,domain,until\na,d,2031-01-31\n", /line 2: invalid time .* zone/],
      ["user,suspended\na,yes\n", /line 2: suspended must be true/],
      ["user,hunter2\n", /line 1: unknown column 2;/],
      ["login,group,hunter2\n", /line 1: unknown column 3;/],
      ["Login,Expires\n", /line 1: unknown column Expires;/],
      [
        "email,password\na@b,hunter2\n",
        /line 1: no header; recognised password, but such a table also needs user;/,
      ],
      [
        "Rights\n\naction,role,hunter2\n",
        /line 3: no header; recognised operation, domain, but .* needs type;/,
      ],
      ["user,role,group\n", /line 1: columns role and group both mean domain/],
      ["login,role\na,d\nLogin,Role\n", /line 3: a second header/],
      ["object,type\na,t\nObject,Type\nb,t\n", /line 3: a second header/],
      ['"user"\n"a"\n"user"\n', /line 3: a second header/],
      ["user,domain\n\nuser,password\na,hunter2\n", /line 3: a second header/],
      ["domain,parent\nparent,domain\na,b\n", /line 2: a second header/],
      [
        "user,domain,expires\na,d,2020\n",
        /line 1: unknown column expires;.*--ignore-column/,
      ],
      ["user,domain,type\na,d,t\n", /line 1: unknown column type/],
      ["user,domain,domain\na,d,e\n", /line 1: column domain is repeated/],
      ["user,,domain\na,no,d\n", /line 2: too many cells/],
      ["user,password\na,hunter2,x\n", /line 2: too many cells/],
      ['user,note\r\na,"1\r\n2"\r\n\r\nb\r\n', /line 5: too few cells/],
      ['user,password\n\na,"hunter2\nb,x\n', /line 3: a quote is not closed/],
      ['user,password\na,hunter2"\n', /line 2: a cell with a quote/],
      ['user,password\na,"hunter2"x\n', /line 2: text follows a closing quote/],
      ["user,password\na,hunter2\na,other\n", /line 3: password differs/],
      ["user,password_hash\na,hunter2\n", /line 2: hash is not an Argon2id/],
      ["user,domain\n,d\n", /line 2: username missing/],
      ["object,type\na,t\nb,\n", /line 3: missing type/],
      ["domain,parent\na,b\nb,a\n", /line 3: cycle: b -> a -> b/],
      [
        "operation,user,object,expect\na,b,c,deny\n",
        /line 1: this table is for Test/,
      ],
    ]
  ) {
    const out = await imported(content);
    assertMatch(out, new RegExp(`^Error: f: ${cause.source}[^\n]*$`));
    assert(!out.includes("hunter2"));
  }
});

test("passwords import once, and never replace another", async () => {
  using scratch = new Scratch();
  const load = async (text) =>
    (await scratch.call("Import", "csv", scratch.write("f", text))).out;
  const logIn = async (...args) =>
    (await scratch.call("Authenticate", ...args)).out;
  const table = `user,password,password_hash\na,'=x,\nb,,\nc,p,"${HASH}"\n`;
  assertEquals(await load(table), "Success");
  const once = scratch.read();
  assertEquals(await load(table), "Success");
  assertMatch(
    await load("user,password\nb,new\na,other\n"),
    /line 3: password differs/,
  );
  assertMatch(
    await load(`user;password_hash\na;${HASH}\n`),
    /line 2: password differs/,
  );
  assertEquals(scratch.read(), once);
  assertEquals(await logIn("a", "'=x"), "Success");
  assertEquals(await logIn("b", ""), "Error: bad password");
  assertEquals(await logIn("c", "p"), "Success");
});

test("hashing holds no lock, and notices a writer that overtakes it", async () => {
  for (
    const [command, text] of [[["Import", "csv"], "user,password\na,mine\n"], [[
      "Apply",
    ], "AddUser a mine"]]
  ) {
    using scratch = new Scratch();
    await scratch.given("SetType o t");
    const { subtle } = crypto;
    subtle.deriveBits = async (...args) => {
      delete subtle.deriveBits;
      tryLock(scratch.dir).close();
      await scratch.must("AddUser", "a", "theirs");
      return subtle.deriveBits(...args);
    };
    const { out } = await scratch.call(...command, scratch.write("f", text));
    assertMatch(out, /password differs|user exists/);
    await scratch.must("Authenticate", "a", "theirs");
  }
});

test("export and import give the same bytes, with any names", async () => {
  await fc.assert(
    fc.asyncProperty(history(), async ({ steps }) => {
      using from = new Scratch();
      using to = new Scratch();
      using auth = Auth.open(from.dir);
      await auth.setType("o", "t");
      await auth.update((policy) =>
        steps.forEach((step) => attempt(policy, step))
      );
      await from.call("--with-hashes", "Export", "csv", `${to.path}/out`);
      const files = [...Deno.readDirSync(`${to.path}/out`)].map(({ name }) =>
        `${to.path}/out/${name}`
      );
      if (steps.length % 2) files.reverse();
      assertEquals((await to.call("Import", "csv", ...files)).out, "Success");
      assertEquals(to.read(), from.read());
    }),
    runs(100),
  );
});

test("an export holds no formula, and hashes only when asked", async () => {
  using scratch = new Scratch();
  await scratch.given("AddUser =1+1 x\nAddUser ' @a' x\nAddUser \"'-1\" x");
  await scratch.call("--with-hashes", "Export", "csv", scratch.path);
  await scratch.call("Export", "csv", scratch.path);
  const path = `${scratch.path}/users.csv`;
  assertEquals(Deno.readTextFileSync(path), `user\n"' @a"\n''-1\n'=1+1\n`);
  assertEquals(Deno.statSync(path).mode & 0o777, 0o600);
  assertEquals((await scratch.call("Export", "csv", path)).code, 2);
});

test("Test reports each row that differs, and cannot pass on nothing", async () => {
  using scratch = new Scratch();
  const check = (rows) =>
    scratch.call(
      "Test",
      scratch.write("f", `operation,user,object,expect\n${rows}`),
    );
  const { code, out, json } = await check(
    "a,b,c,ALLOW\na,b,c,deny\nx,y,z,allow\n",
  );
  assertEquals([code, json.code, json.items.length], [1, "test_failed", 2]);
  assertEquals(out.split("\n"), [
    "Error: f: line 2: expected allow, got deny: a b c",
    "Error: f: line 4: expected allow, got deny: x y z",
  ]);
  assertEquals(
    (await check("a,b,c,no\n")).out,
    "Error: f: line 2: expect must be allow or deny",
  );
  assertEquals((await check("")).out, "Error: f: line 1: no rows to test");
});

test("synonyms and --column give what the plain header gives", async () => {
  for (
    const [plain, other, ...options] of [
      ["user,domain", "Username,Role"],
      ["user,domain", "login;group"],
      [
        "user,domain",
        "E-mail,Team",
        "--column=e-mail=user",
        "--column=team=domain",
      ],
      ["object,type", "resource,type"],
      ["operation,domain,type", "action,role,resource"],
      ["operation,domain,type", "Permission,Group,type"],
    ]
  ) {
    const table = (header) => `${header}\n${header.replace(/[\w-]+/g, "x")}\n`;
    const expected = await imported(table(plain));
    assert(expected.includes('"x"'));
    assertEquals(await imported(table(other), ...options), expected, other);
  }
  assert((await imported("Login\n\nuser\nusername\n")).includes('"username"'));
  assertMatch(await imported("a\n", "--column", "a=b"), /--column takes/);
});

test("a dump's null markers and hashes never become passwords", async () => {
  const table = (cell) => `login,password\nann,"${cell}"\n`;
  const hex = (length) => "5f4dcc3b".repeat(20).slice(0, length);
  const tail = "N9qo8uLOickgx2ZMRZoMyeIjZAgcfl7p92ldGxad68LJZdL17lhWy";
  for (
    const cell of [
      ...["NULL", "null", "\\N", "(null)", "None", "#N/A", "!", "*"],
      ...["\\\\N", "<NA>", "NaT", "'NULL'", "#NULL!", "<nil>", "*LK*"],
      ...["sha1:", "sha256:salt:", ":B:salt:"].map((to) =>
        to + "ab".repeat(20)
      ),
      ...["$NT$", "$3$$"].map((to) => to + "ab".repeat(16)),
      `crypt$$${tail.slice(40)}`,
      `${"ab".repeat(32)}:salt:1`,
      `:pbkdf2:sha512:30000:64:${tail.slice(30)}:${tail}`,
      HASH,
      `{argon2}${HASH}`,
      `$2y$10$${tail}`,
      `{bcrypt}$2a$10$${tail}`,
      `!$6$salt$${tail}${tail.slice(20)}`,
      `$apr1$salt$${tail.slice(31)}`,
      `$P$B${tail.slice(23)}`,
      `pbkdf2_sha256$600000$salt$${tail.slice(10)}=`,
      `scrypt:32768:8:1$salt$${"ab".repeat(64)}`,
      `{SSHA}${tail.slice(21)}`,
      ...["", "\\x", "0x"].map((mark) =>
        `${mark}5f4dcc3b5aa765d61d8327deb882cf99`
      ),
      `5f4dcc3b5aa765d61d8327deb882cf99:${tail.slice(21)}`,
      `b'$2b$12$${tail}'`,
      `!${tail.slice(13)}`,
      `$bcrypt$v=98$r=12$${tail.slice(31)}$${tail.slice(22)}`,
      `$unheard-of$n=3$${tail.slice(40)}$${tail.slice(31)}`,
      `$x1$${tail}`,
      ...[...":$.|;*_-/"].flatMap((separator) => [
        `${hex(32)}${separator}${hex(128)}`,
        `${hex(40).toUpperCase()}${separator}NaCl`,
      ]),
      `s2:${hex(32)}:${hex(128)}`,
      `10000:${hex(48)}:${hex(48)}`,
      `${hex(32)}:q%`,
      `NaCl${hex(64)}`,
      hex(160),
      `${tail.slice(31)}==:${tail.slice(10)}`,
      `${tail.slice(31)}==.${tail.slice(26)}=`,
      `1000$${tail.slice(37)}$${tail.slice(10)}`,
    ]
  ) {
    const out = await imported(table(cell));
    assertMatch(
      out,
      /^Error: f: line 2: the password looks like .*cell empty$/,
    );
    assert(!out.includes(cell), cell);
  }
  for (
    const cell of [
      ...["$money$1", "$2y$1", "nullify", "{SHA}", "deadbeef", "deadbeef:cafe"],
      ...[
        "$pa$$word$2024",
        "me:CorrectHorseBatteryStaple2024",
        "a".repeat(100),
      ],
      ...[hex(48), `${hex(32)}!`, `sk_live_${hex(32)}`, `${tail.slice(10)}=`],
      "123e4567-e89b-12d3-a456-426614174000",
    ]
  ) {
    assertMatch(await imported(table(cell)), /"ann": "\$argon2id/);
  }
});

test("a likely mistake is a warning, and under --strict an error", async () => {
  const checks = "operation,user,object,expect\n";
  for (
    const [command, text, warning] of [
      ["Import csv", 'user,domain\ncy,"a, b"', /^f: line 2: .*--split ','$/],
      ["Import csv", "object,type\no,a|b", /^f: line 2: .*--split '\|'$/],
      ["Import csv", "user\nfa\u200bng", /^f: line 2: .*U\+200B; delete it$/],
      ["Import csv", "user\nf\u00a0g", /U\+00A0/],
      ["Import csv", 'user\n"fang "', /a space at its edge/],
      ["Import csv", "user,domain\na,NULL", /leave the cell empty$/],
      ["Import csv", "user,domain\na,None", /leave the cell empty$/],
      ["Import csv", 'domain,parent\na,"b, c"', /--split ','$/],
      ["Import csv", "username\nuser\nann", /^f: line 1: .* as a title/],
      ["Import csv", "user,domain\n#bo,admins", /^f: line 2: .*no comment/],
      ["Import csv", "email;user\na;b\n # c;bo", /^f: line 3: .*no comment/],
      ["Import csv", '# Staff\nuser,domain\n"#bo",#general'],
      ["Import csv", "Staff list\nuser,domain\nann,NA"],
      ["Apply", "AddDenial --all-operations d t", /options go before/],
      ["Apply", "Grant --until=8h fang o", /options go before/],
      ["Import csv", "user,domain\n", /^f: line 1: there are no rows/],
      ["Apply", "# nothing", /^f: line 1: there are no rows/],
      ["Apply", "SetType a\u2060 t", /^f: line 1: object .*U\+2060/],
      [
        "Test",
        `${checks}raed,cyy,dco,deny`,
        /^f: line 2: .* no operation "raed", user "cyy", object "dco", so/,
      ],
      ["Test", `${checks}view,liam,hbo,deny\nview,liam,films/1,deny`],
      ["Import csv", "user\n👩‍💻\n❤️\nمی\u200cخواهم\nmei lin"],
    ]
  ) {
    using scratch = await Scratch.filled();
    const call = [...command.split(" "), scratch.write("f", text)];
    const strict = await scratch.call("--strict", ...call);
    assertEquals(strict.code, warning ? 2 : 0, text);
    if (warning) assertEquals(scratch.read(), FIXTURE);
    const { out, hints } = await scratch.call(...call);
    assertEquals(out, "Success");
    assertMatch(hints.replace("warning: ", ""), warning ?? /^$/);
    if (warning) assertEquals(strict.out, hints.replace("warning", "Error"));
  }
});

test("a table that psql wrote imports", async () => {
  const header = "user,domain,until,suspended\n";
  const expected = await imported(`${header}a,d,2031-01-31T16:00Z,true\nb,,,`);
  assertMatch(expected, /"suspended": \{\s*"a": true\s*\}/);
  assertEquals(
    await imported(`${header}a,d,2031-01-31 17:00:00+01,t\nb,,,f`, "--strict"),
    expected,
  );
});

test("--split reads several names from a cell", async () => {
  assertEquals(
    await imported("domain,parent\na,b|c", "--split", "|"),
    await imported("domain,parent\na,b\na,c"),
  );
  assertEquals(
    await imported("operation,domain,type\nr| w,a|,x|y", "--split", "|"),
    await imported("operation,domain,type\nr,a,x\nr,a,y\nw,a,x\nw,a,y"),
  );
  assertEquals(
    await imported('user,domain\n"a,b","x, y"\nc,', "--strict", "--split=,"),
    await imported('user,domain\n"a,b",x\n"a,b",y\nc,'),
  );
});

test("an export of no state replaces no file", async () => {
  using scratch = await Scratch.filled();
  await scratch.must("Export", "csv", "backup");
  const users = () => Deno.readTextFileSync(`${scratch.path}/backup/users.csv`);
  const before = users();
  const { code, out } = await scratch.auth(
    "--dir=x",
    "Export",
    "csv",
    "backup",
  );
  assertEquals([code, users()], [3, before]);
  assertMatch(out, /^Error: there is no state to export/);
  await scratch.must("--dir=x", "Export", "csv", "fresh");
});

test("of two ends for one fact the earlier wins, in any order", async () => {
  const rows = ["a,d,2031-01-01T00:00Z", "a,d,", "a,d,2030-01-01T00:00Z"];
  for (const order of [rows, rows.toReversed()]) {
    const table = ["user,domain,until", ...order].join("\n");
    assertMatch(await imported(table), /"a": \[\["d", "2030-01-01T00:00:00Z"/);
    assertMatch(await imported(table, "--strict"), /another row ends this/);
  }
});

test("an export leaves no table of an earlier one, and no other's alone", async () => {
  using scratch = await Scratch.filled();
  const exported = async () => {
    await scratch.must("Export", "csv", "out");
    return (await scratch.sh("cd out && echo [dg][er]*")).out;
  };
  await scratch.given("Grant a fang b\nAddDenial a b c");
  assertEquals(await exported(), "denials.csv grants.csv\n");
  scratch.write("out/grants.csv", "research,euros\n");
  scratch.write("out/denials.csv", 'sep=;\n"Domain";operation;type;effect\n');
  await scratch.given("RemoveUser fang\nRemoveType c");
  assertEquals(await exported(), "grants.csv\n");
});

Deno.test("plain rows are split and numbered as the parser does it", async () => {
  const odd = [...',;\t\n\n\r" \0\f\x85\xa0\u180e\u2028\ufeff', "\r\n", '""'];
  const piece = fc.oneof(
    {
      weight: 3,
      arbitrary: fc.constantFrom("a", "é😀", "b c", ",", '"d",', "\n"),
    },
    { weight: 1, arbitrary: fc.constantFrom(...odd) },
  );
  const read = (text, delimiter) => {
    const rows = [];
    try {
      forEachRecord(
        { path: "f", text },
        delimiter,
        1,
        (...row) => rows.push(row),
      );
    } catch ({ message }) {
      rows.push(message);
    }
    return rows;
  };
  const agrees = (pieces, delimiter) => {
    const text = pieces.join("").replaceAll(",", delimiter);
    // A row with a doubled quote leaves all that follows it to the parser.
    const [, ...parsed] = read(`""""\n${text}`, delimiter);
    const [, ...split] = read(`plain\n${text}`, delimiter);
    assertEquals(split, parsed);
  };
  await fc.assert(
    fc.property(
      fc.array(piece, { maxLength: 16, size: "max" }),
      fc.constantFrom(...DELIMITERS),
      agrees,
    ),
    runs(5000),
  );
  agrees(["é".repeat(2 ** 19 + 9), "\n"], ",");
});
