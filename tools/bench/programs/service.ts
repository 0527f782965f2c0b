/**
 * A small service on loopback, over the database at the URL. It prints its port,
 * and ends when its standard input closes.
 */
import { AuthError } from "../../../lib/mod.ts";
import { connect } from "../../../lib/postgres/mod.ts";
import type { Request } from "../tenants/service.ts";
import { parentOf } from "../tenants/tenant.ts";

const TICK_MS = 5;

await using auth = await connect(Deno.args[0]);

// Every tick that falls due counts, so a long stall gives many late ones.
let delays: number[] = [];
let due = performance.now();
const ticker = setInterval(() => {
  const now = performance.now();
  for (; due + TICK_MS <= now; due += TICK_MS) delays.push(now - due - TICK_MS);
}, 1);

async function answer(request: Request): Promise<unknown> {
  switch (request.kind) {
    case "check":
      return auth.canAccess(request.operation, request.user, request.object);
    case "list": {
      using view = auth.snapshot();
      return view.whichObjects("read", request.user);
    }
    case "write": {
      const { user, object } = request;
      await auth.update((policy) => {
        policy.nestObject(object, parentOf(object));
        policy.grant("owner", user, object);
      });
      return auth.canAccess("delete", user, object);
    }
    case "delays": {
      const sinceLastAsked = delays;
      delays = [];
      return sinceLastAsked;
    }
  }
}

await using _server = Deno.serve({
  hostname: "127.0.0.1",
  port: 0,
  onListen: ({ port }) => console.log(String(port)),
}, async (request) => {
  try {
    return Response.json(await answer(await request.json()));
  } catch (error) {
    if (error instanceof AuthError) return Response.json(error.code);
    throw error;
  }
});
await new Response(Deno.stdin.readable).text();
clearInterval(ticker);
