/** Gives `undefined` for text that is no URL. */
export function parseUrl(text: string, base?: string): URL | undefined {
  try {
    return new URL(text, base);
  } catch {
    return undefined;
  }
}

/** The user name and password of a URL, as the value of an `Authorization` header. */
export function basicCredentials({ username, password }: URL): string {
  return `Basic ${btoa(percentDecode(`${username}:${password}`))}`;
}

/** Gives a character for each byte. `decodeURIComponent` throws on a password with a bare "%". */
export function percentDecode(text: string): string {
  return text.replace(
    /%([\da-f]{2})/gi,
    (_, hex: string) => String.fromCharCode(parseInt(hex, 16)),
  );
}
