/** Reads the cells of one row by the names of their columns. */
import { parseTime } from "../../text/time.ts";
import { invalid } from "../input.ts";

/** One row of a table. A column that the table lacks reads as an empty cell. */
export class RowReader {
  readonly #columns: string[];
  readonly #cells: string[];
  readonly #now: number;

  /** A span such as `8h` counts from `now`, which is the same for all rows. */
  constructor(columns: string[], cells: string[], now: number) {
    this.#columns = columns;
    this.#cells = cells;
    this.#now = now;
  }

  /** Whether the table has the column. */
  has(column: string): boolean {
    return this.#columns.includes(column);
  }

  /** The cell as it is. */
  text(column: string): string {
    const place = this.#columns.indexOf(column);
    return place === -1 ? "" : this.#cells[place];
  }

  /** The time in the `until` column, if there is one. */
  end(): Date | undefined {
    const text = this.text("until");
    return text ? parseTime(text, this.#now) : undefined;
  }

  /** Reads a yes or a no. PostgreSQL writes them as `t` and `f`. */
  isTrue(column: string): boolean {
    const word = this.text(column).toLowerCase();
    if (word === "true" || word === "t") return true;
    if (word === "false" || word === "f" || word === "") return false;
    throw invalid(`${column} must be true, false or empty`);
  }
}
