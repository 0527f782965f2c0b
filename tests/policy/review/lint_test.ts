// @ts-nocheck: tests carry no type annotations
import { assertEquals } from "@std/assert";
import { HASH, Scratch, test } from "../../support/harness.ts";

const SOUND = `AddUser ann p
SetDomain ann interns
NestDomain interns staff
SetPattern docs/** docs
SetPattern docs/pay/** pay
SetType memo docs
AddAccess read staff docs
AddDenial read interns pay`;

test("Lint finds each kind of mistake, and nothing in a sound policy", async () => {
  using sound = new Scratch();
  await sound.given(SOUND);
  assertEquals((await sound.call("Lint")).out, "");
  const users = "user,password_hash\nbo,";
  for (
    const [change, ...findings] of [
      ["SetType Memo docs", "lookalike memo"],
      ["SetType 'me mo\u200b' docs", "lookalike memo"],
      ["SetType \u00e9 docs\nSetType e\u0301 docs", "lookalike \u00e9"],
      ["SetPattern '**\n**' pay\nSetPattern '**\u2028**' pay"],
      ["AddDenial --all-operations staff docs", "option --all-operations"],
      ["SetPattern ../x/* docs", "dead-pattern ../x/*"],
      ["SetPattern ..*/x docs\nSetPattern ../x docs\nSetPattern ../* pay"],
      [
        "SetPattern ../* docs\nAddDenial read staff docs",
        "dead-pattern ../*",
        "overridden-right staff",
      ],
      ["SetPattern ../* docs", "dead-pattern ../*"],
      ["AddUser * p", "wildcard *"],
      ["AddAccess read ghosts docs", "unused-right ghosts"],
      ["AddAccess read staff dosc", "unused-right dosc"],
      ["AddAccess read staff pay", "overridden-right staff"],
      [
        "AddAccess edit staff pay\n--all-operations AddDenial staff docs",
        "overridden-right staff",
        "overridden-right staff",
      ],
      ["--all-operations AddAccess staff pay"],
      ["Grant read ann docs/pay/1", "overridden-grant ann"],
      ["Grant read ann docs/pay/1\n--until 1d SetDomain ann interns"],
      [
        "SetPattern a/*.txt t\nSetPattern a/* pay\nAddAccess read staff t",
        "overridden-right staff",
      ],
      ["SetPattern a/** t\nSetPattern a/* pay\nAddAccess read staff t"],
      ["AddDenial read ghosts docs", "unused-denial ghosts"],
      ["AddDenial raed staff docs", "unused-denial raed"],
      ["AddDenial edit staff docs\nGrant edit ann other"],
      ["AddDenial edit staff docs\n--all-operations AddAccess staff docs"],
      ["AddDenial edit staff pay\n--all-operations AddAccess interns docs"],
      ["AddDenial edit staff docs\n--all-operations Grant ann memo"],
      [
        "AddDenial raed staff docs\n--all-operations Grant ann other",
        "unused-denial raed",
      ],
      ["Share read ghosts memo", "unused-share ghosts"],
      ["Share read interns docs/pay/1", "overridden-share interns"],
      ["SetDomain ann team\nShare read team folder"],
      [
        "NestObject slip docs/pay/1\nGrant read ann slip",
        "overridden-grant ann",
      ],
      ["NestOperation edit editor\nAddAccess editor staff docs\nAddDenial edit staff pay"],
      [
        "NestOperation read viewer\nAddDenial viewer interns docs",
        "overridden-right staff",
      ],
      [
        "NestOperation purge admin\nAddDenial admin staff docs",
        "unused-denial admin",
      ],
      ["NestOperation Read viewer", "lookalike read"],
      ["SetDomain ann staf", "idle-domain staf"],
      ["AddAccess * staff docs", "wildcard *"],
      ["SetType a/* docs", "wildcard a/*"],
      ["user,domain,until\nann,staff,2020-01-01T00:00Z", "expired ann"],
      [`${users}$apr1$salt$${"a".repeat(22)}`, "foreign-hash bo"],
      [`${users}"${HASH.replace("19456", "4096")}"`, "weak-hash bo"],
      [`${users}"${HASH}"`],
    ]
  ) {
    using scratch = new Scratch();
    await scratch.call("Restore", sound.state);
    const command = change.startsWith("user,") ? ["Import", "csv"] : ["Apply"];
    assertEquals(
      (await scratch.call(...command, scratch.write("f", change))).code,
      0,
    );
    const { code, json } = await scratch.call("Lint");
    assertEquals(
      json.items.map(({ kind, name }) => `${kind} ${name}`),
      findings,
      change,
    );
    assertEquals(code, Math.sign(findings.length));
  }
});
