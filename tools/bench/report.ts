/** Prints the results. */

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
  return value.toLocaleString("en", { maximumSignificantDigits: 3 });
}

/** A ratio, with the most that it should be. */
export function ratio(value: number, most?: number): string {
  if (Number.isNaN(value)) return "not measured";
  const text = `${value.toFixed(2)}×`;
  if (most === undefined) return text;
  return `${text} (${value <= most ? "within" : "MISSES"} ${most})`;
}

/** A row with a base, a measurement, and their ratio. */
export function comparison(
  name: string,
  [base, own]: number[],
  most?: number,
): string[] {
  return [name, round(base), round(own), ratio(own / base, most)];
}
