/** A service's mix of requests, on two processes that share a PostgreSQL. */
import { percentile, program, requireEqual, run } from "../measure.ts";
import { round, table, withLimit } from "../report.ts";
import { seeded, times, type Workloads } from "../workloads.ts";
import { Tenants } from "./policies.ts";
import { parentOf, Tenant } from "./tenant.ts";

/** What programs/service.ts answers. */
export type Request =
  | { kind: "check"; operation: string; user: string; object: string }
  | { kind: "list"; user: string }
  | { kind: "write"; user: string; object: string }
  | { kind: "delays" };

/** A request, and its right answer. */
interface Exchange {
  request: Request;
  answer: unknown;
}

interface Outcome {
  request: Request;
  /** From when the request was due until its answer was read. */
  ms: number;
  isStale: boolean;
}

const PER_SECOND = 100;
const WARM_UP_SECONDS = 5;
const SECONDS = 25;

/** 15% lists, 4% writes and the rest checks, sent whether or not they keep up. */
export async function service(workloads: Workloads): Promise<void> {
  if (!workloads.settings.database) {
    return console.log("\nPostgreSQL is not installed");
  }
  const tenants = new Tenants(workloads, "sharing");
  const mix = mixOf(tenants, (WARM_UP_SECONDS + SECONDS) * PER_SECOND);
  const warmUpCount = WARM_UP_SECONDS * PER_SECOND;

  await using stack = new AsyncDisposableStack();
  const ports = await Promise.all(times(2, () => start(stack, tenants.url)));
  const takeDelays = (): Promise<number[][]> =>
    Promise.all(ports.map((port) => send<number[]>(port, { kind: "delays" })));
  const warmUp = await play(ports, mix.slice(0, warmUpCount));
  const warmUpDelays = await takeDelays();
  const outcomes = await play(ports, mix.slice(warmUpCount));
  const delays = await takeDelays();
  removeWritten(workloads, tenants.url, [...warmUp, ...outcomes]);

  const row = (name: string, samples: number[], most?: number): string[] => {
    const high = percentile(samples, 0.99);
    return [
      name,
      round(percentile(samples, 0.5)),
      most ? withLimit(round(high), high, most) : round(high),
      round(percentile(samples, 1)),
    ];
  };
  table(["A service's mix, ms", "Median", "99th percentile", "Longest"], [
    ...["check", "list", "write"].map((kind) =>
      row(
        `A request to ${kind}`,
        outcomes.filter((one) => one.request.kind === kind).map(({ ms }) => ms),
      )
    ),
    ...delays.map((samples, at) =>
      row(`The event loop's delay, process ${at + 1}`, samples, 20)
    ),
    row("The same during the warm-up, both", warmUpDelays.flat()),
  ]);
  const stale = [...warmUp, ...outcomes].filter(({ isStale }) => isStale);
  const count = withLimit(`${stale.length}`, stale.length, 0);
  console.log(`\nOf ${round(mix.length)} requests, state_stale: ${count}`);
}

/**
 * A write adds a document to one of the last tenants, which no list asks about,
 * so that every answer is known in advance.
 */
function mixOf({ count, questions }: Tenants, length: number): Exchange[] {
  const random = seeded();
  const written = count / 10;
  return times(length, (at): Exchange => {
    const percent = random(100);
    if (percent < 15) {
      const tenant = new Tenant(random(count - written));
      const user = tenant.users[random(tenant.users.length)];
      const answer = tenant.objects("sharing");
      return { request: { kind: "list", user }, answer };
    }
    if (percent < 19) {
      const { users, documents } = new Tenant(count - 1 - random(written));
      const object = `${parentOf(documents[0])}/new${at}`;
      const request = { kind: "write", user: users[6], object } as const;
      return { request, answer: true };
    }
    const { allowed, ...question } = questions[at];
    return { request: { kind: "check", ...question }, answer: allowed };
  });
}

/** Takes the writes back, since other parts use the same database. */
function removeWritten(
  workloads: Workloads,
  url: string,
  outcomes: Outcome[],
): void {
  const commands = outcomes.flatMap(({ request, isStale }) =>
    request.kind === "write" && !isStale
      ? [`RemoveObject ${request.object}`]
      : []
  );
  const file = workloads.write("undo.txt", commands);
  run({
    command: ["./auth", "--database", url, "Apply", file],
    prints: "Success\n",
  });
}

/** Starts one process of the service, and gives its port. */
async function start(
  stack: AsyncDisposableStack,
  url: string,
): Promise<number> {
  const [command, ...args] = program("service.ts", url);
  const child = stack.use(
    new Deno.Command(command, { args, stdin: "piped", stdout: "piped" })
      .spawn(),
  );
  const { value } = await child.stdout.getReader().read();
  if (!value) throw new Error("the service did not start");
  return Number(new TextDecoder().decode(value));
}

/** Sends the requests at a steady rate, to the processes in turn. */
function play(ports: number[], mix: Exchange[]): Promise<Outcome[]> {
  const start = performance.now();
  return Promise.all(mix.map(async ({ request, answer }, at) => {
    const due = start + at * 1000 / PER_SECOND;
    const wait = Math.max(0, due - performance.now());
    await new Promise((wake) => setTimeout(wake, wait));
    // A timer may fire a little early.
    const sent = Math.min(due, performance.now());
    const given = await send(ports[at % ports.length], request);
    const ms = performance.now() - sent;
    const isStale = given === "state_stale";
    if (!isStale) requireEqual(given, answer, JSON.stringify(request));
    return { request, ms, isStale };
  }));
}

async function send<Answer>(port: number, request: Request): Promise<Answer> {
  const response = await fetch(`http://127.0.0.1:${port}/`, {
    method: "POST",
    body: JSON.stringify(request),
    signal: AbortSignal.timeout(30_000),
  });
  return await response.json();
}
