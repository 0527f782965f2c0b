/** `Import htpasswd`: Apache's password files, as a table of users. */
import type { CsvTable, Row } from "./csv/reader.ts";
import { type Input, invalid, LINE_END } from "./input.ts";
import { forEachLine } from "./lines.ts";

/** Reads lines of `user:hash`. A comment may follow a second colon. */
export function readHtpasswd({ path, text }: Input): CsvTable {
  const lines = text.split(LINE_END)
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
