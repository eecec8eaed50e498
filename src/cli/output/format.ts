const UNITS = ["B", "kB", "MB", "GB", "TB"];

/** Bytes in thousands, as npm counts them: `6.7 kB`. */
export function formatBytes(bytes: number): string {
  let unit = 0;
  for (; Math.abs(bytes) >= 999.95 && unit < UNITS.length - 1; unit++) bytes /= 1000;
  return `${unit === 0 ? bytes : bytes.toFixed(1)} ${UNITS[unit]}`;
}

/** `1 file`, `2 files`. */
export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}

/** Two columns, the first padded to its longest cell. */
export function columns(rows: [string, string][]): string[] {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`);
}
