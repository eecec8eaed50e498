import type { AgeOptions } from "./cutoff.ts";

/**
 * A date as people write it, or NaN. Engines read anything but ISO dates as they please, and find
 * one even in "version 2".
 */
function parseDate(text: string): number {
  if (/^\d{12,}$/.test(text)) return +text;
  const [monthName] = /jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec/i.exec(text) ?? [];
  if (monthName) {
    const plain = text.replace(/(?<=\d)(?:st|nd|rd|th)\b/i, "");
    const [year] = /(?<![\d+])\d{4}/.exec(plain) ?? [];
    const [day = "1"] = /(?<![\d:+])\d\d?(?![\d:])/.exec(plain) ?? [];
    // Engines take 31 February for a day in March.
    if (new Date(`${day} ${monthName} ${year} UTC`).getUTCDate() !== +day || !year) return NaN;
    return Date.parse(/:|GMT|UTC/.test(plain) ? plain : `${plain} UTC`);
  }
  const [, a, b = "1", c = "1", time = ""] = /^(\d{4})(\d\d)(\d\d)$/.exec(text) ??
    /^(\d+)(?:[-/.](\d+)(?:[-/.](\d+)(?:[Tt, ]+(.+))?)?)?$/.exec(text) ?? ["", ""];
  let [year, month, day] = [a, b, c];
  if (a.length !== 4) {
    // 01/02/2024 is in January for some and in February for others.
    if (c.length !== 4 || +a <= 12 && +b <= 12 && +a !== +b) return NaN;
    [year, month, day] = +a > 12 ? [c, b, a] : [c, a, b];
  }
  const date = [year, month.padStart(2, "0"), day.padStart(2, "0")].join("-");
  if (new Date(date).getUTCDate() !== +day) return NaN;
  if (!time) return Date.parse(date);
  // Every engine reads this order, with a 12-hour clock too.
  const clock = time.replace(/(?<=\d)(?=[+-]|[zZ]$)/, " ").replace(/\s/g, " ");
  return Date.parse(`${date}T${time}`) ||
    (/^\d\d?:\d\d/.test(time) ? Date.parse(`${month}/${day}/${year} ${clock}`) : NaN);
}

/** The options, with a `before` that is text replaced by its time. */
export function withParsedDate<T extends AgeOptions>(options: T): T {
  const { before } = options;
  if (typeof before !== "string") return options;
  return { ...options, before: before === "" ? undefined : parseDate(before.trim()) };
}
