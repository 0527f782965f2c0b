/** `Import htpasswd`: Apache's password files, as a table of users. */
import type { CsvTable, Row } from "./csv/reader.ts";
import { type Input, invalid } from "./input.ts";
import { forEachLine, rawLinesFor } from "./lines.ts";

const NOT_ASCII = /\P{ASCII}/u;

/** Reads lines of `user:hash`. A comment may follow a second colon. */
export function readHtpasswd(input: Input): CsvTable {
  const { path } = input;
  const lines = rawLinesFor("Apache", input)
    .map((source, index) => ({ line: index + 1, source }));
  const rows: Row[] = [];
  forEachLine(path, lines, ({ line, source }) => {
    const entry = source.trim();
    if (entry === "" || entry.startsWith("#")) return;
    const [user, hash] = entry.split(":", 2);
    if (!hash) throw invalid("expected a user, a colon and a hash");
    // Apache drops the ASCII white space around a line, and no other.
    const margins = source.replace(entry, "");
    if (
      user !== user.trim() || hash !== hash.trim() || NOT_ASCII.test(margins)
    ) {
      throw invalid(
        "there is a space beside the user or the hash, so Apache and nginx " +
          "let nobody in by this line; delete the space or the line",
      );
    }
    rows.push({ line, cells: [user, hash] });
  });
  return {
    path,
    shape: "user",
    columns: ["user", "password_hash"],
    line: 1,
    rows,
  };
}
