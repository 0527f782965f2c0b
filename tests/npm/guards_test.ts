// @ts-nocheck: tests carry no type annotations
/** The guards of the manual, pasted into servers on loopback. */
import { assertEquals } from "@std/assert";
import { projectFile } from "../support/harness.ts";
import { NODE, packageTest, pinned, Project } from "../support/package.ts";

const installed = Project.shared(
  "express@5.3.0",
  pinned("hono"),
  "@hono/node-server@2.1.13",
);

/** A header stands in for the session. Each server prints its port. */
const SERVERS = {
  Express: (guard) => `
    import express from "express";
    const app = express().set("env", "test");
    app.use((request, response, next) => {
      response.locals.user = request.get("x-user");
      next();
    });
    const showDoc = (request, response) => response.send("shown");
    const saveDoc = (request, response) => response.send("saved");
    ${guard}
    const server = app.listen(0, "127.0.0.1", () => console.log(server.address().port));`,
  Hono: (guard) => `
    import { serve } from "@hono/node-server";
    import { Hono } from "hono";
    const app = new Hono();
    app.use(async (c, next) => {
      c.set("user", c.req.header("x-user"));
      await next();
    });
    const showDoc = (c) => c.text("shown");
    const saveDoc = (c) => c.text("saved");
    ${guard}
    serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 0 }, ({ port }) => console.log(port));`,
};

/** The code block under a heading of the page. */
function pasted(heading) {
  const [, section] = projectFile("docs/node.md").split(`### ${heading}\n`);
  return /```js\n(.*?)```/s.exec(section)[1];
}

for (const [framework, serverWith] of Object.entries(SERVERS)) {
  packageTest(`the manual's guard for ${framework} works`, [NODE], async () => {
    const project = await installed();
    await project.sh("rm -rf tables");
    await project.given(`AddUser ann p
      SetDomain ann staff
      SetPattern docs/** documents
      SetType docs/pay payroll
      AddAccess read staff documents
      AddDenial read staff payroll`);
    await using server = new Deno.Command(NODE, {
      args: [project.write("server.js", serverWith(pasted(framework)))],
      cwd: project.path,
      env: { NO_COLOR: "1" },
      stdout: "piped",
      stderr: "null",
    }).spawn();
    const output = server.stdout.getReader();
    const port = parseInt(
      new TextDecoder().decode((await output.read()).value),
    );
    await output.cancel();
    const ask = async (method, id, user) => {
      const response = await fetch(`http://127.0.0.1:${port}/docs/${id}`, {
        method,
        headers: user ? { "x-user": user } : {},
      });
      const text = await response.text();
      return response.ok ? text : response.status;
    };

    assertEquals(await ask("GET", "plan", "ann"), "shown");
    assertEquals(await ask("GET", "plan"), 401);
    assertEquals(await ask("GET", "plan", "bo"), 403);
    assertEquals(await ask("PUT", "plan", "ann"), 403);
    assertEquals(await ask("GET", "pay", "ann"), 403);
    assertEquals(await ask("GET", "%70ay", "ann"), 403);
    await project.must("AddAccess", "edit", "staff", "documents");
    assertEquals(await ask("PUT", "plan", "ann"), "saved");
    await project.must("RemoveAccess", "read", "staff", "documents");
    assertEquals(await ask("GET", "plan", "ann"), 403);
    project.write("tables/state.json", "{");
    assertEquals(await ask("PUT", "plan", "ann"), 500);
  });
}
