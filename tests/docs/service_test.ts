// @ts-nocheck: tests carry no type annotations
/** Runs the examples of the manual. */
import { assert, assertEquals } from "@std/assert";
import {
  DENO,
  exec,
  projectFile,
  range,
  ROOT,
  Scratch,
  sleep,
  test,
} from "../support/harness.ts";

const [FIRST] = projectFile("docs/library.md")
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

/** Starts the example service on the folder, where root may suspend users. */
async function startService(scratch) {
  await scratch.given(`AddUser root r\nGrant suspend root accounts`);
  const imports = projectFile(".build/imports").trim().replace(
    /=(?!\/)/,
    `=${ROOT}/`,
  );
  const service = new Deno.Command(DENO, {
    args: [
      ...["run", "--allow-read=tables", "--allow-write=tables"],
      ...["--allow-net=127.0.0.1", `--config=${ROOT}/deno.json`],
      ...[imports, `${ROOT}/docs/examples/service.ts`, "0"].filter(Boolean),
    ],
    cwd: scratch.path,
    stderr: "piped",
  }).spawn();
  let origin;
  for await (
    const text of service.stderr.pipeThrough(new TextDecoderStream())
  ) {
    if ((origin = /http:\/\/127\.0\.0\.1:\d+/.exec(text)?.[0])) break;
  }
  /** A browser: it keeps its cookie, and checks the status of each answer. */
  const browser = (cookie = "") => async (status, request, body) => {
    const [method, path] = request.split(" ");
    const headers = { cookie, "content-type": "application/json" };
    const response = await fetch(origin + path, {
      method,
      headers,
      body: JSON.stringify(body),
    });
    cookie = response.headers.get("set-cookie")?.split(";")[0] ?? cookie;
    const text = await response.text();
    const isExpected = [status].flat().includes(response.status);
    assert(isExpected, `${request}: ${response.status} ${text}`);
    return text.startsWith("{") ? JSON.parse(text) : text;
  };
  return {
    browser,
    [Symbol.asyncDispose]: () => service[Symbol.asyncDispose](),
  };
}

test("the example service keeps documents, sessions and shares", async () => {
  using scratch = new Scratch();
  await using service = await startService(scratch);
  const [ann, laptop, bo, root, stranger] = range(5).map(() =>
    service.browser()
  );
  for (const [user, at] of [["ann", ann], ["bo", bo]]) {
    await at(201, "POST /signup", { user, password: "p" });
    await at(204, "POST /login", { user, password: "p" });
  }
  await stranger(409, "POST /signup", { user: "ann", password: "x" });

  const page = `/documents/${
    (await ann(201, "POST /documents", { text: "a" })).id
  }`;
  await ann(204, `PUT ${page}`, { text: "b" });
  await stranger(401, `GET ${page}`);
  await bo(403, `GET ${page}`);
  await ann(400, `POST ${page}/shares`, { user: "bo", until: "soon" });
  const until = new Date(Date.now() + 2000);
  await ann(204, `POST ${page}/shares`, { user: "bo", until });
  assertEquals(await bo(200, `GET ${page}`), { text: "b" });
  await bo(403, `DELETE ${page}`);
  await sleep(until - Date.now() + 1);
  await bo(403, `GET ${page}`);

  await laptop(204, "POST /login", { user: "ann", password: "p" });
  await ann(204, "POST /password", { old: "p", password: "q" });
  await laptop(401, `GET ${page}`);
  await ann(200, `GET ${page}`);

  await bo(403, "POST /suspensions", { user: "ann" });
  await root(204, "POST /login", { user: "root", password: "r" });
  await root(204, "POST /suspensions", { user: "ann" });
  await ann(401, `GET ${page}`);
  for (const status of [401, 401, 401, 401, 401, 429]) {
    await stranger(status, "POST /login", { user: "bo", password: "guess" });
  }
});

test("the example service has roles and folders, and checks both ends of a move", async () => {
  using scratch = new Scratch();
  await using service = await startService(scratch);
  const [ann, bo] = [service.browser(), service.browser()];
  for (const [user, at] of [["ann", ann], ["bo", bo]]) {
    await at(201, "POST /signup", { user, password: "p" });
    await at(204, "POST /login", { user, password: "p" });
  }
  const make = async (at, kind, folder) =>
    (await at(201, `POST /${kind}`, { text: "a", folder })).id;
  const team = await make(ann, "folders");
  const plans = await make(ann, "folders", team);
  const id = await make(ann, "documents", plans);
  const page = `/documents/${id}`;
  const list = async (query = "") =>
    (await bo(200, `GET /folders/${team}${query}`)).items;
  const shares = `POST /folders/${team}/shares`;

  await bo(403, `GET ${page}`);
  await bo(403, shares, { user: "bo" });
  assertEquals(await list(), []);
  await ann(400, shares, { user: "bo", role: "suspend" });
  await ann(204, shares, { user: "bo" });
  await bo(200, `GET ${page}`);
  assertEquals(await list(), [`doc:${id}`, `folder:${plans}`]);
  assertEquals(await list(`?after=doc:${id}`), [`folder:${plans}`]);
  await bo(403, `PUT ${page}`, { text: "b" });
  await bo(403, "POST /documents", { text: "b", folder: plans });
  await ann(204, shares, { user: "bo", role: "editor" });
  await bo(204, `PUT ${page}`, { text: "b" });
  await ann(200, `GET /documents/${await make(bo, "documents", plans)}`);

  // In a folder of his own, bo would own the document.
  const his = await make(bo, "folders");
  await bo(403, `PUT ${page}/folder`, { folder: his });
  await ann(403, `PUT ${page}/folder`, { folder: his });
  await ann(204, `PUT ${page}/folder`, { folder: await make(ann, "folders") });
  await bo(403, `GET ${page}`);

  await ann(204, `DELETE ${page}`);
  await ann(403, `POST ${page}/shares`, { user: "bo" });
});

test("the example service does not undo a reset that overtakes a change of password", async () => {
  using scratch = new Scratch();
  await using service = await startService(scratch);
  const ann = service.browser();
  await ann(201, "POST /signup", { user: "ann", password: "p" });
  await ann(204, "POST /login", { user: "ann", password: "p" });
  const before = scratch.read();
  await scratch.must("SetPassword", "ann", "reset");
  const afterReset = scratch.read();
  scratch.write("tables/state.json", before);

  // The service verifies and hashes, and then waits for the writers' lock.
  using folder = Deno.openSync(scratch.dir);
  folder.lockSync(true);
  // On a very busy machine, the reset comes first and ends the session.
  const change = ann([403, 401], "POST /password", { old: "p", password: "q" });
  await sleep(1500);
  Deno.renameSync(scratch.write("next", afterReset), scratch.state);
  folder.unlockSync();
  await change;
  await scratch.must("Authenticate", "ann", "reset");
});

test("the example service brings no session back when a user is resumed", async () => {
  using scratch = new Scratch();
  await using service = await startService(scratch);
  const [ann, root] = [service.browser(), service.browser()];
  await ann(201, "POST /signup", { user: "ann", password: "p" });
  await root(204, "POST /login", { user: "root", password: "r" });
  const byService = (method) => () =>
    root(204, `${method} /suspensions`, { user: "ann" });
  const byCommand = (command) => () => scratch.must(command, "ann");
  const isRefused = () => ann(401, "POST /logout");
  for (
    const steps of [
      [byService("POST"), byCommand("ResumeUser")],
      [byCommand("SuspendUser"), byService("DELETE")],
      [byCommand("SuspendUser"), isRefused, byCommand("ResumeUser")],
    ]
  ) {
    await ann(204, "POST /login", { user: "ann", password: "p" });
    for (const step of steps) await step();
    await isRefused();
  }
});
