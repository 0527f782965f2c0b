/** Finds Node and Bun: those that `make runtimes` installed, or those on PATH. */

type Runtime = "an older Node" | "Node 24" | "the newest Node" | "Bun";

const INSTALLED = ["node-22", "node-24", "node-newest", "bun"];
const DESCRIBE = "JSON.stringify([process.execPath, process.versions])";

/** The program of each runtime that this machine has. */
export function findRuntimes(root: string): Partial<Record<Runtime, string>> {
  const found: Partial<Record<Runtime, string>> = {};
  const installed = INSTALLED.map((name) =>
    `${root}/.build/runtimes/bin/${name}`
  );
  for (const program of [...installed, "node", "bun"]) {
    const description = describe(program);
    if (!description) continue;
    const [path, versions] = description;
    const runtime = runtimeOf(versions);
    if (runtime) found[runtime] ??= path;
  }
  return found;
}

function describe(
  program: string,
): [string, Record<string, string>] | undefined {
  try {
    const args = ["-p", DESCRIBE];
    const { stdout } = new Deno.Command(program, { args }).outputSync();
    return JSON.parse(new TextDecoder().decode(stdout));
  } catch {
    return undefined;
  }
}

function runtimeOf(
  { bun, deno, node }: Record<string, string>,
): Runtime | undefined {
  // Deno may stand in for `node` on PATH.
  if (deno) return undefined;
  if (bun) return isAtLeast(bun, "1.5") ? "Bun" : undefined;
  if (isAtLeast(node, "25")) return "the newest Node";
  return isAtLeast(node, "24.7") ? "Node 24" : "an older Node";
}

function isAtLeast(version: string, least: string): boolean {
  return version.localeCompare(least, "en", { numeric: true }) >= 0;
}
