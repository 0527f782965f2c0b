/**
 * A packed executable runs this once, when it has unpacked itself, to finish
 * Deno's cache of compiled code. Without it, calls are only slower.
 */
import { DatabaseSync } from "node:sqlite";

const folder = import.meta.dirname!;
/** Importing one of these would run the program. */
const ENTRY = /^(?:main|start-\w+|fill_cache)\.js$/;

for (const { name, isFile } of Deno.readDirSync(folder)) {
  if (isFile && !ENTRY.test(name)) {
    await import(import.meta.resolve(`./${name}`));
  }
}
// Deno stores a module's compiled code only when the program next waits.
await new Promise((resolve) => setTimeout(resolve));

// Deno's caches are SQLite databases, which it never closes. So all that it has
// stored is still in their write-ahead logs, and each call would read those whole.
for (const { name } of Deno.readDirSync(`${folder}/deno`)) {
  if (!name.endsWith("-wal")) continue;
  const path = `${folder}/deno/${name.slice(0, -"-wal".length)}`;
  using database = new DatabaseSync(path);
  database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
}
