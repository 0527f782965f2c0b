/** What the commands that work through whole files have in common. */
import { LIMITS } from "../limits.ts";
import { atLine, type Input, invalid } from "./input.ts";

/** Is called often during a long task, with how much of it is done. */
export type Progress = (task: string, done: number, total?: number) => void;

/** Something that was read from a line of a file. */
export interface Numbered {
  line: number;
}

/** Splits another program's file at line feeds alone, as that program does. */
export function rawLinesFor(program: string, { path, text }: Input): string[] {
  const lines = text.split("\n");
  const index = lines.findIndex((line) => line.trimEnd().includes("\r"));
  if (index === -1) return lines;
  const cause = `a carriage return stands alone, and ${program} does not ` +
    "end a line there; save the file with LF or CRLF line ends";
  throw atLine(invalid(cause), path, index + 1);
}

/** As {@link rawLinesFor}, without the white space at the end of each line. */
export function linesFor(program: string, input: Input): string[] {
  return rawLinesFor(program, input).map((line) => line.trimEnd());
}

/** Does the work for each item. A failure names the item's file and line. */
export function forEachLine<Item extends Numbered>(
  path: string,
  items: readonly Item[],
  work: (item: Item) => void,
  progress?: Progress,
): void {
  items.forEach((item, done) => {
    if (done % 1024 === 0) {
      progress?.("Working through lines", done, items.length);
    }
    try {
      work(item);
    } catch (error) {
      throw atLine(error, path, item.line);
    }
  });
}

/** Does password work for each item, a few at a time. A failure ends it. */
export async function hashEach<Item>(
  items: readonly Item[],
  work: (item: Item, at: number) => Promise<void>,
  progress: Progress,
): Promise<void> {
  const batchSize = 4 * LIMITS.hashesAtOnce;
  for (let done = 0; done < items.length; done += batchSize) {
    progress("Hashing passwords", done, items.length);
    const results = await Promise.allSettled(
      items.slice(done, done + batchSize).map((item, at) =>
        work(item, done + at)
      ),
    );
    for (const result of results) {
      if (result.status === "rejected") throw result.reason;
    }
  }
}
