/** Gives `undefined` for text that is no URL. */
export function parseUrl(text: string): URL | undefined {
  try {
    return new URL(text);
  } catch {
    return undefined;
  }
}

/** The user name and password of a URL, as the value of an `Authorization` header. */
export function basicCredentials({ username, password }: URL): string {
  // Byte by byte, because `decodeURIComponent` throws on a password with a bare "%".
  const pair = `${username}:${password}`.replace(
    /%([\da-f]{2})/gi,
    (_, hex: string) => String.fromCharCode(parseInt(hex, 16)),
  );
  return `Basic ${btoa(pair)}`;
}
