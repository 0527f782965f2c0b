/** A document service on Hono. docs/service.md shows how to run and use it. */
import { type Context, Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { createMiddleware } from "hono/factory";
import { HTTPException } from "hono/http-exception";
import { Auth, AuthError, hashPassword, type Policy } from "../../lib/mod.ts";

type Env = { Variables: { user: string } };

const SESSION_SECONDS = 8 * 3600;
const PAGE_SIZE = 50;

/** What each role includes. Roles are given to users, and verbs are checked. */
const ROLES = {
  viewer: ["read"],
  editor: ["viewer", "edit", "add"],
  owner: ["editor", "share", "move", "delete"],
};

const auth = Auth.open("./tables");
await auth.update((policy) => {
  for (const [role, included] of Object.entries(ROLES)) {
    for (const operation of included) policy.nestOperation(operation, role);
  }
});

// A real service keeps these two in its database.
const sessions = new Map<string, { user: string; stamp: string }>();
const documents = new Map<string, string>();

/** A text field of the JSON body. A form on another site cannot send JSON. */
async function field(
  c: Context,
  name: string,
  fallback?: string,
): Promise<string> {
  const isJson = c.req.header("content-type")?.startsWith("application/json");
  const body = isJson
    ? await c.req.json<Record<string, unknown>>().catch(() => null)
    : null;
  const value = body?.[name] ?? fallback;
  if (typeof value === "string") return value;
  throw new HTTPException(400, { message: `send JSON with a ${name}` });
}

async function startSession(
  c: Context,
  user: string,
  password: string,
): Promise<Response> {
  const stamp = await auth.logIn(user, password);
  if (!stamp) return c.text("wrong name or password", 401);
  // The cookie is a random id. The stamp stays on the server.
  const id = crypto.randomUUID();
  sessions.set(id, { user, stamp });
  setTimeout(() => sessions.delete(id), SESSION_SECONDS * 1000);
  const secure = c.req.url.startsWith("https:");
  setCookie(c, "session", id, { httpOnly: true, sameSite: "Strict", secure });
  return c.body(null, 204);
}

/** A stamp holds again once its user is resumed, so the sessions must go. */
function endSessionsOf(user: string): void {
  for (const [id, session] of sessions) {
    if (session.user === user) sessions.delete(id);
  }
}

/** Ends a session when its password changes, or its user is removed or suspended. */
const loggedIn = createMiddleware<Env>(async (c, next) => {
  const id = getCookie(c, "session") ?? "";
  const session = sessions.get(id);
  if (!session || !auth.isLoggedIn(session.user, session.stamp)) {
    sessions.delete(id);
    return c.text("log in", 401);
  }
  c.set("user", session.user);
  await next();
});

/** Guards a route. Its object is the document in the path, unless one is given. */
const may = (operation: string, object?: string) =>
  createMiddleware<Env>(async (c, next) => {
    const target = object ?? `doc:${c.req.param("id")}`;
    if (!auth.canAccess(operation, c.var.user, target)) {
      return c.text("not allowed", 403);
    }
    await next();
  });

/**
 * Guards a change. Inside the transaction, the answer cannot be outdated by a
 * revocation, a move or a deletion that commits first.
 */
function demand(
  policy: Policy,
  operation: string,
  user: string,
  object: string,
): void {
  if (policy.canAccess(operation, user, object)) return;
  throw new HTTPException(403, { message: "not allowed" });
}

/** Makes a document or a folder, in the request's folder if it names one. */
async function create(
  c: Context<Env>,
  kind: "doc" | "folder",
): Promise<string> {
  const id = crypto.randomUUID();
  const folder = await field(c, "folder", "");
  await auth.update((policy) => {
    policy.grant("owner", c.var.user, `${kind}:${id}`);
    if (folder === "") return;
    demand(policy, "add", c.var.user, `folder:${folder}`);
    policy.nestObject(`${kind}:${id}`, `folder:${folder}`);
  });
  return id;
}

/** Gives another user a role on a document or a folder, perhaps until a time. */
async function share(c: Context<Env>, object: string): Promise<Response> {
  const user = await field(c, "user");
  const role = await field(c, "role", "viewer");
  if (!Object.hasOwn(ROLES, role)) return c.text("no such role", 400);
  const end = await field(c, "until", "");
  const until = end === "" ? undefined : new Date(end);
  await auth.update((policy) => {
    demand(policy, "share", c.var.user, object);
    policy.grant(role, user, object, { until });
  });
  return c.body(null, 204);
}

const app = new Hono<Env>().use(bodyLimit({ maxSize: 2 ** 20 }));

app.post("/signup", async (c) => {
  const user = await field(c, "user");
  const secret = await hashPassword(await field(c, "password"));
  await auth.update((policy) => {
    policy.addUser(user, secret);
    policy.setDomain(user, "members");
  });
  return c.body(null, 201);
});

app.post(
  "/login",
  async (c) =>
    startSession(c, await field(c, "user"), await field(c, "password")),
);

app.use(loggedIn); // Every route below needs a session.

app.post("/logout", (c) => {
  sessions.delete(deleteCookie(c, "session")!);
  return c.body(null, 204);
});

app.post("/password", async (c) => {
  const { user } = c.var;
  const password = await field(c, "password");
  const stamp = await auth.logIn(user, await field(c, "old"));
  if (!stamp) return c.text("wrong password", 403);
  const secret = await hashPassword(password);
  await auth.update((policy) => {
    // A reset or a suspension may have come while the hashes were computed.
    if (!policy.isLoggedIn(user, stamp)) {
      throw new HTTPException(403, { message: "wrong password" });
    }
    policy.setPassword(user, secret);
  });
  return startSession(c, user, password);
});

app.post(
  "/folders",
  async (c) => c.json({ id: await create(c, "folder") }, 201),
);

app.post("/folders/:id/shares", (c) => share(c, `folder:${c.req.param("id")}`));

// One page of what the user may read in a folder, at any depth.
app.get("/folders/:id", (c) => {
  using view = auth.snapshot();
  const items = view.whichObjects("read", c.var.user, {
    within: `folder:${c.req.param("id")}`,
    after: c.req.query("after"),
    limit: PAGE_SIZE,
  });
  return c.json({ items });
});

app.post("/documents", async (c) => {
  const text = await field(c, "text");
  const id = await create(c, "doc");
  documents.set(id, text);
  return c.json({ id }, 201);
});

app.get(
  "/documents/:id",
  may("read"),
  (c) => c.json({ text: documents.get(c.req.param("id")) }),
);

app.put("/documents/:id", may("edit"), async (c) => {
  documents.set(c.req.param("id"), await field(c, "text"));
  return c.body(null, 204);
});

app.delete("/documents/:id", async (c) => {
  const id = c.req.param("id");
  await auth.update((policy) => {
    demand(policy, "delete", c.var.user, `doc:${id}`);
    policy.removeObject(`doc:${id}`);
  });
  documents.delete(id);
  return c.body(null, 204);
});

app.post("/documents/:id/shares", (c) => share(c, `doc:${c.req.param("id")}`));

// A move shares the document with the new folder's users, so both ends count.
app.put("/documents/:id/folder", async (c) => {
  const document = `doc:${c.req.param("id")}`;
  const folder = `folder:${await field(c, "folder")}`;
  await auth.update((policy) => {
    demand(policy, "move", c.var.user, document);
    demand(policy, "add", c.var.user, folder);
    policy.moveObject(document, folder);
  });
  return c.body(null, 204);
});

app.post("/suspensions", may("suspend", "accounts"), async (c) => {
  const user = await field(c, "user");
  await auth.update((policy) => policy.suspendUser(user));
  endSessionsOf(user);
  return c.body(null, 204);
});

app.delete("/suspensions", may("suspend", "accounts"), async (c) => {
  const user = await field(c, "user");
  await auth.update((policy) => policy.resumeUser(user));
  endSessionsOf(user); // Another program may have made the suspension.
  return c.body(null, 204);
});

app.onError((error, c) => {
  if (error instanceof HTTPException) return error.getResponse();
  if (error instanceof AuthError) {
    const { code, message, retryAfter } = error;
    if (retryAfter) {
      return c.text(message, 429, { "retry-after": `${retryAfter}` });
    }
    if (code === "user_exists") return c.text(message, 409);
    const isBadRequest = ["invalid_", "no_such_", "username_"]
      .some((start) => code.startsWith(start));
    if (isBadRequest) return c.text(message, 400);
  }
  console.error(error);
  return c.text("try again later", 503);
});

Deno.serve(
  { hostname: "127.0.0.1", port: Number(Deno.args[0] ?? 8000) },
  app.fetch,
);
