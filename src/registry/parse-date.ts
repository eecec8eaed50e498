import type { AgeOptions } from "./cutoff.ts";

/**
 * A date as people write it, or NaN. Engines read anything but ISO dates as they please, and find
 * one even in "version 2".
 */
function parseDate(text: string): number {
  if (/^\d{12,}$/.test(text)) return +text;
  const hasMonthName = /jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec/i.test(text);
  if (hasMonthName) {
    return /\d{4}/.test(text) ? Date.parse(/:|GMT|UTC/.test(text) ? text : `${text} UTC`) : NaN;
  }
  const [, a, b = "1", c = "1", time = ""] = /^(\d{4})(\d\d)(\d\d)$/.exec(text) ??
    /^(\d+)(?:[-/.](\d+)(?:[-/.](\d+)(?:[T ]+(.+))?)?)?$/.exec(text) ?? ["", ""];
  let [year, month, day] = [a, b, c];
  if (a.length !== 4) {
    // 01/02/2024 is in January for some and in February for others.
    if (c.length !== 4 || +a <= 12 && +b <= 12 && +a !== +b) return NaN;
    [year, month, day] = +a > 12 ? [c, b, a] : [c, a, b];
  }
  const date = [year, month.padStart(2, "0"), day.padStart(2, "0")].join("-");
  if (new Date(date).getUTCDate() !== +day) return NaN;
  return Date.parse(
    time ? `${date}T${time.replace(/ ?(?:UTC|GMT)$/, "Z").replace(" ", "")}` : date,
  );
}

/** The options, with a `before` that is text replaced by its time. */
export function withParsedDate<T extends AgeOptions>(options: T): T {
  const { before } = options;
  if (typeof before !== "string") return options;
  return { ...options, before: before === "" ? undefined : parseDate(before.trim()) };
}
