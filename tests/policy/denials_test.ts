// @ts-nocheck: tests carry no type annotations
/** Ways in which a denial, a removal or a review could be got past. */
import { assert, assertEquals, assertThrows } from "@std/assert";
import { AuthError } from "../../lib/mod.ts";
import { onEveryStore } from "../support/stores.ts";

const PAST = new Date("2001-01-01T00:00Z");
const inDays = (days) => new Date(Date.now() + days * 86_400_000);

/** ann is in staff, who may read all that the patterns match. */
function staffMayRead(policy, ...patterns) {
  policy.addUser("ann", null);
  policy.setDomain("ann", "staff");
  for (const pattern of patterns) policy.setPattern(pattern, "open");
  policy.addAccess("read", "staff", "open");
  policy.addDenial("read", "staff", "secrets");
}

onEveryStore(
  "a transaction does not see what it has just removed",
  async (auth) => {
    await auth.update((policy) => {
      for (const user of ["ann", "bo", "cy"]) {
        policy.addUser(user, null);
        const until = user === "cy" ? PAST : undefined;
        policy.add({ kind: "grant", names: ["admin", user, "site"], until });
        policy.add({ kind: "share", names: ["edit", user, "site"], until });
        policy.add({ kind: "membership", names: ["ann", user], until });
      }
    });
    await auth.update((policy) => {
      policy.revoke("admin", "ann", "site");
      policy.revoke("admin", "bo", "site");
      assertEquals(policy.whichUsers("admin", "site"), []);
      assert(!policy.canAccess("admin", "bo", "site"));
      policy.unshare("edit", "ann", "site");
      policy.unshare("edit", "bo", "site");
      assert(!policy.canAccess("edit", "ann", "site"));
      policy.unsetDomain("ann", "ann");
      policy.unsetDomain("ann", "bo");
      assertEquals(policy.userInfo("ann"), []);
    });
  },
);

onEveryStore("repeated slashes get past no denial", async (auth) => {
  await auth.update((policy) => {
    staffMayRead(policy, "docs/**", "https://**", "home/*/pub");
    policy.setPattern("docs/secret/**", "secrets");
    policy.setPattern("https://x/secret/**", "secrets");
    policy.setType("docs/pay/2031", "secrets");
    policy.setType("home/pub", "secrets");
    policy.nestObject("docs/a/draft", "docs/secret/drafts");
    policy.nestObject("memo", "docs//secret/folder");
    policy.grant("read", "ann", "memo");
  });
  using view = auth.snapshot();
  for (
    const object of [
      ...["docs//secret/x", "docs/secret//x", "docs///secret////x"],
      ...["docs//pay/2031", "docs/pay//2031", "docs//a/draft", "memo"],
      ...["https://x//secret/a", "https:///x/secret/a", "home//pub"],
    ]
  ) {
    assert(!view.canAccess("read", "ann", object), object);
    assertEquals(view.explain("read", "ann", object).missing, "denial");
  }
  for (const object of ["docs//public/x", "https://x/y", "https://x//y"]) {
    assert(view.canAccess("read", "ann", object), object);
  }
  assertEquals(view.whichPatterns("read", "ann"), []);
});

onEveryStore(
  "a dry run shows who gains on a pattern's matches",
  async (auth) => {
    await auth.update((policy) => {
      staffMayRead(policy, "**/*.md");
      policy.setPattern("secret/**", "secrets");
      policy.setPattern("keys/*.pem", "keys");
      policy.addDenial("read", "staff", "keys");
    });
    using view = auth.snapshot();
    const example = (
      object,
    ) => [{ user: "ann", operation: "read", object, pattern: true }];
    const effect = (change) => {
      const { gains, loses } = view.preview(change);
      return { gains, loses };
    };
    assertEquals(
      effect((policy) => policy.removeDenial("read", "staff", "secrets")),
      { gains: example("secret/**"), loses: [] },
    );
    assertEquals(
      effect((policy) => policy.suspendUser("ann")),
      { gains: [], loses: example("**/*.md") },
    );
    // No name ends in both .md and .pem, and the other two add nothing that is open.
    for (
      const change of [
        (policy) => policy.removeDenial("read", "staff", "keys"),
        (policy) => policy.setPattern("a/*.md", "open"),
        (policy) => policy.setPattern("secret/*", "open"),
      ]
    ) assertEquals(effect(change), { gains: [], loses: [] });
  },
);

onEveryStore(
  "a question for facts that can have no answer is refused",
  (auth) => {
    using view = auth.snapshot();
    for (
      const naming of [["users", ["bo"]], ["user", "bo"], ["user", [7]], ["bo"]]
    ) {
      const error = assertThrows(
        () => view.facts("grant", { naming }),
        AuthError,
      );
      assertEquals(error.code, "invalid_argument");
    }
    assertEquals(view.facts("right", { naming: ["user", ["bo"]] }), []);
  },
);

onEveryStore(
  "a rehearsal is at the snapshot's time, with no end stored",
  async (auth) => {
    await auth.update((policy) => policy.addUser("ann", null));
    const grant = (policy) =>
      policy.grant("read", "ann", "memo", { until: inDays(2) });
    for (const [days, allowed] of [[1, true], [3, false]]) {
      using view = auth.snapshot({ at: inDays(days) });
      const answer = view.rehearse((policy) => {
        grant(policy);
        return policy.canAccess("read", "ann", "memo");
      });
      assertEquals(answer, allowed);
      assertEquals(view.preview(grant).gains.length, allowed ? 1 : 0);
    }
  },
);
