/** BASE: another commit, which takes its turns beside the working tree. */
import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { Auth } from "../../lib/mod.ts";
import { type Call, run } from "./measure.ts";
import { comparisonOfRounds, table } from "./report.ts";

/** A commit that was checked out and built. */
export interface Checkout {
  commit: string;
  dir: string;
}

/** How much slower than BASE a call may be, unless its row says otherwise. */
const TOLERANCE = 1.05;

/** Builds the commit in a new folder, with the Deno that runs this. */
export function buildCommit(commit: string, dir: string): Checkout {
  const script = `git rev-parse --quiet --verify "$1^{commit}" >/dev/null &&
    mkdir -p "$0/.build" && git archive "$1" | tar -xC "$0" &&
    ln -s "$2" "$0/.build/deno" && make -sC "$0" &&
    "$0/auth" --dir "$0/.build" ListUsers`;
  try {
    run({
      command: ["sh", "-ec", script, dir, commit, Deno.execPath()],
      prints: (output) => output.includes("Built"),
    });
  } catch (error) {
    const { cause } = error as Error;
    throw new Error(
      `cannot build BASE=${commit}: ${cause || "no such commit"}`,
    );
  }
  return { commit, dir };
}

/** BASE's executable and library, and the comparisons that a part has made. */
export class Base {
  readonly #checkout: Checkout;
  readonly #rows: string[][] = [];

  constructor(checkout: Checkout) {
    this.#checkout = checkout;
  }

  /** The same call, of BASE's executable. */
  call({ command, prints }: Call): Call {
    return { command: command.with(0, `${this.#checkout.dir}/auth`), prints };
  }

  /** Whether BASE has a file, such as `lib/postgres/mod.ts`. */
  has(path: string): boolean {
    return existsSync(`${this.#checkout.dir}/${path}`);
  }

  /** The URL of one of BASE's modules, such as `lib/mod.ts`. */
  moduleUrl(path: string): string {
    return pathToFileURL(`${this.#checkout.dir}/${path}`).href;
  }

  /** BASE's `Auth` class. */
  async library(): Promise<typeof Auth> {
    return (await import(this.moduleUrl("lib/mod.ts"))).Auth;
  }

  /**
   * Keeps a row for the report, from each build's figures in the same rounds.
   * BASE has none for what it cannot do.
   */
  record(
    name: string,
    [base = [NaN], own]: [base: number[] | undefined, own: number[]],
    most: number = TOLERANCE,
  ): void {
    this.#rows.push(comparisonOfRounds(name, [base, own], most));
  }

  /** Prints the rows, if there are any. */
  report(): void {
    if (this.#rows.length === 0) return;
    const { commit } = this.#checkout;
    table(["Beside BASE", commit, "Working tree", "Ratio"], this.#rows);
  }
}
