// Control characters drive terminals; the line separators and direction marks disguise text.
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/** Makes text from outside safe to print on one line, by spelling out its control characters. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Drops the credentials from every URL in a text. ssh's user name is no secret, and stays. */
export function redactUrls(text: string): string {
  if (!text.includes("@")) return text;
  return text.replace(
    /(ssh)?:\/\/([^\s/?#]*)@/gi,
    (_, ssh: string | undefined, user: string) => ssh ? `${ssh}://${user.split(":")[0]}@` : "://",
  );
}

/** Quotes a value for a message, cut to a length that a person can read. */
export function quote(value: unknown): string {
  const text = redactUrls(JSON.stringify(value) ?? String(value));
  return text.length > 200 ? `${text.slice(0, 200)}…` : text;
}
