/** Collects the ways in which an import differs from Casbin, and warns once of each. */
import { getOrInsert } from "../../collections/maps.ts";
import { figure, show } from "../../text/strings.ts";
import { atLine } from "../input.ts";
import type { Numbered } from "../lines.ts";
import type { Warn } from "../warnings.ts";

/** A line of the model or of the policy. */
export interface Origin extends Numbered {
  path: string;
}

/** Records a warning about the present line, and the text that caused it. */
export type Note = (warning: string, example?: string) => void;

interface Entry {
  first: Origin;
  example: string | undefined;
  lines: Set<Origin>;
}

/** The warnings of one import. */
export class Notes {
  readonly #entries = new Map<string, Entry>();

  /** Does some work for a line. Its warnings, and any error, name that line. */
  at<Result>(origin: Origin, work: (note: Note) => Result): Result {
    const note: Note = (warning, example) => {
      const entry = getOrInsert(
        this.#entries,
        warning,
        () => ({ first: origin, example, lines: new Set<Origin>() }),
      );
      entry.lines.add(origin);
    };
    try {
      return work(note);
    } catch (error) {
      throw atLine(error, origin.path, origin.line);
    }
  }

  /** The latest warning that was first noted for this line, if there is one. */
  latestAt({ path, line }: Origin): string | undefined {
    const found = [...this.#entries].findLast(([, { first }]) =>
      first.path === path && first.line === line
    );
    return found?.[0];
  }

  /** Gives each warning with its first line, and a count of the others. */
  report(warn: Warn): void {
    for (const [warning, { first, example, lines }] of this.#entries) {
      const { size } = lines;
      const before = example === undefined ? "" : `${show(example)}: `;
      const after = size > 1 ? ` (${figure(size)} lines are like this)` : "";
      warn(first.path, first.line, before + warning + after);
    }
  }
}
