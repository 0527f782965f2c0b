// @ts-nocheck: tests carry no type annotations
import { assert, assertEquals } from "@std/assert";
import { Auth } from "../../lib/mod.ts";
import { FIXTURE, projectFile, Scratch, test } from "../support/harness.ts";

// The fixture stands for the files that users have. Never change it.
test("a state of format version 1 opens whole", async () => {
  using scratch = new Scratch();
  scratch.write("state.json", FIXTURE);
  using auth = Auth.open(scratch.path);
  using view = auth.snapshot();
  const news = 'ニュース "1"\n😀';

  assert(await auth.authenticate("fang", "123456"));
  assert(await auth.authenticate("anika", ""));
  assert(!await auth.authenticate("liam", ""));
  assertEquals(
    view.listUsers().map((user) => [user, ...view.userInfo(user)]),
    [
      ["anika", "admins", "premium_subscribers", "subscribers"],
      ["fang", "premium_subscribers", "subscribers"],
      ["liam", "subscribers"],
    ],
  );
  assertEquals(
    view.listObjects().map((object) => [object, ...view.objectInfo(object)]),
    [
      ["cbs", "content", "normal_content"],
      ["hbo", "content", "premium_content"],
      [news, "content", "normal_content"],
    ],
  );
  assertEquals(view.listPatterns(), [
    { pattern: "films/**", type: "premium_content" },
  ]);
  assertEquals(view.listAccess().map(Object.values), [
    ["delete", "admins", "content"],
    ["edit", "admins", "normal_content"],
    ["edit", "admins", "premium_content"],
    ["view", "premium_subscribers", "premium_content"],
    ["view", "subscribers", "normal_content"],
  ]);
});

test("the same policy is written as the same bytes", async () => {
  using scratch = await Scratch.filled();
  assertEquals(scratch.read(), FIXTURE);
});

test("a state of format version 2 opens whole, and keeps its bytes", async () => {
  using scratch = await Scratch.filled();
  const text = projectFile("tests/fixtures/state_v2.json");
  scratch.write("tables/state.json", text);
  using auth = Auth.open(scratch.dir);
  using view = auth.snapshot();
  const until = new Date("2131-01-01T00:00:00Z");
  assertEquals(view.listGrants(), [
    { operation: "", user: "fang", object: "diary", all: true },
    { operation: "view", user: "liam", object: "diary", until },
  ]);
  assertEquals(view.listDenials(), [
    { operation: "delete", domain: "admins", type: "premium_content" },
  ]);
  assertEquals(view.facts("membership").at(-1).until, until);
  assertEquals(view.whichUsers("purge", "cbs"), ["anika"]);
  assertEquals(await auth.whyRefused("mei", "p"), "user_suspended");
  await scratch.given("SetType a a");
  await scratch.given("RemoveType a");
  assertEquals(scratch.read(), text);
});

test("a state of format version 3 opens whole, and keeps its bytes", async () => {
  using scratch = await Scratch.filled();
  const text = projectFile("tests/fixtures/state_v3.json");
  scratch.write("tables/state.json", text);
  using auth = Auth.open(scratch.dir);
  using view = auth.snapshot();
  const names = (kind) =>
    view.facts(kind).map((fact) => fact.names.join(" in "));
  assertEquals(names("operationNesting"), [
    "edit in editor",
    "view in viewer",
    "viewer in editor",
  ]);
  assertEquals(names("objectNesting"), [
    "diary in journals",
    "journals in archive",
    "trailer in hbo",
  ]);
  const until = new Date("2131-01-01T00:00:00Z");
  assertEquals(view.listShares(), [
    { operation: "", domain: "admins", object: "trailer", all: true },
    { operation: "editor", domain: "archivists", object: "archive" },
    { operation: "viewer", domain: "subscribers", object: "journals", until },
  ]);
  assertEquals(view.whichObjects("edit", "noor"), [
    "archive",
    "diary",
    "journals",
  ]);
  // The denial on hbo's type reaches the trailer, and beats the share.
  assert(view.canAccess("purge", "anika", "trailer"));
  assert(!view.canAccess("delete", "anika", "trailer"));
  await scratch.given("SetType a a");
  await scratch.given("RemoveType a");
  assertEquals(scratch.read(), text);
  assert(await auth.authenticate("noor", "correct horse"));
});
