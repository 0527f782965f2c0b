/** Runs one part of the benchmark. main.ts passes its name and the settings. */
import { PARTS } from "./parts.ts";
import { Workloads } from "./workloads.ts";

const [name, settings] = Deno.args;
using workloads = new Workloads(JSON.parse(settings));
try {
  await PARTS[name](workloads);
} finally {
  workloads.base?.report();
}
