/** Measures memory in a process that runs with `--v8-flags=--expose-gc`. */

declare const gc: () => void;

/** The megabytes of live objects and buffers, after a full collection. */
export function liveMegabytes(): number {
  gc();
  const { heapUsed, external } = Deno.memoryUsage();
  return (heapUsed + external) / 2 ** 20;
}
