/**
 * `make bench`: ratios, measured side by side in one run. Every answer that is
 * timed is checked. docs/performance.md describes the method.
 *
 * Each part runs in a process of its own, so that it inherits no other part's
 * heap or compiled code, and so that the rest go on if it fails.
 */
import { existsSync } from "node:fs";
import { Cluster, needsPostgres } from "../../tests/support/postgres.ts";
import { buildCommit } from "./base.ts";
import { run } from "./measure.ts";
import { PARTS } from "./parts.ts";
import { duration } from "./report.ts";
import type { Settings } from "./workloads.ts";

const [tables = "", only = "", commit = "", tenants = ""] = Deno.args;

try {
  if (tables && !existsSync(tables)) throw new Error(`no folder ${tables}`);
  const failed = await runParts(chosenParts(), tenantCount());
  if (failed.length > 0) throw new Error(`these parts failed: ${failed}`);
} catch (error) {
  console.error(`Error: ${(error as Error).message}`);
  Deno.exitCode = 1;
}

function chosenParts(): string[] {
  const all = Object.keys(PARTS);
  if (!only) return all;
  const chosen = only.split(",");
  if (chosen.every((name) => all.includes(name))) return chosen;
  throw new Error(`ONLY takes ${all.join(",")}`);
}

function tenantCount(): number {
  const count = Number(tenants || 2000);
  if (count >= 100 && count % 10 === 0) return count;
  throw new Error("TENANTS takes a multiple of 10, from 100 up");
}

/** Runs the parts one after another, and gives the names of those that failed. */
async function runParts(names: string[], tenants: number): Promise<string[]> {
  using stack = new DisposableStack();
  // Not in /tmp, where a sync may cost nothing.
  const root = Deno.realPathSync(
    Deno.makeTempDirSync({ dir: ".build", prefix: "bench-" }),
  );
  stack.defer(() => Deno.removeSync(root, { recursive: true }));

  // Ctrl-C reaches the running part too. This process stays to clean up.
  let isInterrupted = false;
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    Deno.addSignalListener(signal, () => {
      isInterrupted = true;
    });
  }

  const settings: Settings = { root, tables, tenants };
  if (commit) settings.base = buildCommit(commit, `${root}/base`);
  if (!needsPostgres.ignore) {
    const { port } = stack.use(new Cluster("fsync = on"));
    settings.database = `postgres://admin@127.0.0.1:${port}/postgres`;
  }
  // A packed build unpacks itself at its first call, which must not be timed.
  run({ command: ["./auth", "--dir", root, "ListUsers"], prints: "" });
  console.log(
    `Deno ${Deno.version.deno} on ${Deno.build.target}, ` +
      `${navigator.hardwareConcurrency} cores; ` +
      `built ${Deno.readTextFileSync(".build/route").trim()}`,
  );

  const failed: string[] = [];
  for (const name of names) {
    if (isInterrupted) throw new Error("interrupted");
    if (!await runPart(name, settings)) failed.push(name);
  }
  console.log(`\nThe whole run took ${duration(performance.now())}.`);
  return failed;
}

/** Whether the part succeeded. */
async function runPart(name: string, settings: Settings): Promise<boolean> {
  console.log(`\n## ${name}`);
  const start = performance.now();
  const { success } = await new Deno.Command("tools/deno.sh", {
    args: [
      "run",
      "--allow-all",
      "--quiet",
      "--v8-flags=--max-old-space-size=8192,--expose-gc",
      `${import.meta.dirname}/run_part.ts`,
      name,
      JSON.stringify(settings),
    ],
  }).spawn().status;
  const outcome = success ? "took" : "FAILED after";
  const time = duration(performance.now() - start);
  console.log(`\nPart ${name} ${outcome} ${time}.`);
  return success;
}
