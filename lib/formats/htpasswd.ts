/** `Import htpasswd`: Apache's password files, as a table of users. */
import type { CsvTable, Row } from "./csv/reader.ts";
import { type Input, invalid } from "./input.ts";
import { forEachLine, linesFor } from "./lines.ts";

/** Reads lines of `user:hash`. A comment may follow a second colon. */
export function readHtpasswd(input: Input): CsvTable {
  const { path } = input;
  const lines = linesFor("Apache", input)
    .map((source, index) => ({ line: index + 1, source: source.trim() }))
    .filter(({ source }) => source !== "" && !source.startsWith("#"));
  const rows: Row[] = [];
  forEachLine(path, lines, ({ line, source }) => {
    const [user, hash] = source.split(":", 2).map((field) => field.trim());
    if (!hash) throw invalid("expected a user, a colon and a hash");
    rows.push({ line, cells: [user, "", "", hash] });
  });
  return {
    path,
    shape: "user",
    columns: ["user", "", "", "password_hash"],
    line: 1,
    rows,
  };
}
