/** Prints the results. */
import { median } from "./measure.ts";

/** Prints a table with aligned columns. */
export function table(header: string[], rows: string[][]): void {
  const widths = header.map((_, column) =>
    Math.max(...[header, ...rows].map((row) => row[column].length))
  );
  const rule = widths.map((width) => "-".repeat(width));
  console.log();
  for (const row of [header, rule, ...rows]) {
    const cells = row.map((cell, column) => cell.padEnd(widths[column]));
    console.log(`| ${cells.join(" | ")} |`);
  }
}

/** A number to three digits. */
export function round(value: number): string {
  if (Number.isNaN(value)) return "not run";
  return value.toLocaleString("en", { maximumSignificantDigits: 3 });
}

/** Milliseconds as minutes and seconds. */
export function duration(ms: number): string {
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${seconds} s`;
  return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
}

/** A ratio, with the most that it should be. */
export function ratio(value: number, most?: number): string {
  if (Number.isNaN(value)) return "not measured";
  const text = `${value.toFixed(2)}×`;
  return most === undefined ? text : withLimit(text, value, most);
}

/** The text of a figure, and whether the figure is within its limit. */
export function withLimit(text: string, value: number, most: number): string {
  if (Number.isNaN(value)) return text;
  return `${text} (${value <= most ? "within" : "MISSES"} ${most})`;
}

/** A row with a reference, a measurement, and their ratio. */
export function comparison(
  name: string,
  [reference, own]: number[],
  most?: number,
): string[] {
  return [name, round(reference), round(own), ratio(own / reference, most)];
}

/**
 * The same, from each one's times in the same rounds. The ratio is the median of
 * the rounds' own ratios, so a spell in which the machine is slow cancels out.
 */
export function comparisonOfRounds(
  name: string,
  [reference, own]: number[][],
  most?: number,
): string[] {
  const ratios = own.map((time, at) => time / reference[at]);
  const [before, after] = [reference, own].map(median);
  return [name, round(before), round(after), ratio(median(ratios), most)];
}
