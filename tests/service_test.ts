// @ts-nocheck: tests carry no type annotations
/** Runs the examples of docs/library.md. */
import { assertEquals } from "@std/assert";
import {
  DENO,
  exec,
  projectFile,
  ROOT,
  Scratch,
  test,
} from "./support/harness.ts";

const [FIRST, SERVICE] = projectFile("docs/library.md")
  .replaceAll("./lib/mod.ts", `${ROOT}/lib/mod.ts`)
  .match(/(?<=^```ts\n)[^]*?(?=^```)/gm) ?? [];

const RUN = ["run", "--no-config", "--check", "--allow-read=tables"];

test("the first example prints what its comments say", async () => {
  using scratch = new Scratch();
  const { out, err } = await exec(
    DENO,
    [...RUN, "--allow-write=tables", scratch.write("first.ts", FIRST)],
    { cwd: scratch.path, env: { NO_COLOR: "1" } },
  );
  assertEquals(out, FIRST.match(/(?<=log\(.*\/\/ ).*\n/g).join(""), err);
});

test("the service logs users in, and guards its route", async () => {
  using scratch = await Scratch.filled();
  const source = scratch.write("service.ts", SERVICE);
  await using service = new Deno.Command(DENO, {
    args: [...RUN, "--allow-net=127.0.0.1", source, "0"],
    cwd: scratch.path,
    stderr: "piped",
  }).spawn();
  let origin;
  for await (
    const text of service.stderr.pipeThrough(new TextDecoderStream())
  ) {
    if ((origin = /http:\/\/127\.0\.0\.1:\d+/.exec(text)?.[0])) break;
  }
  const ask = async (path, options) => {
    const response = await fetch(origin + path, options);
    return [response.status, await response.text()];
  };
  const logIn = (body) => ask("/login", { method: "POST", body });
  const watch = (token) =>
    ask("/watch/hbo", { headers: { authorization: `Bearer ${token}` } });

  assertEquals((await logIn("user=fang&password=guess"))[0], 401);
  assertEquals((await logIn("user=liam"))[0], 401);
  assertEquals((await watch("forged"))[0], 401);
  const [, token] = await logIn("user=fang&password=123456");
  assertEquals(await watch(token), [200, "Now showing hbo"]);
  await scratch.must("UnsetDomain", "fang", "premium_subscribers");
  assertEquals(await watch(token), [403, "Not in your plan"]);
});
