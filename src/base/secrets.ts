// Servers and programs repeat what they were sent, so their words are shown with its secrets hidden.
import { fromBase64, fromUtf8, toBase64, toUtf8 } from "./bytes.ts";
import { basicCredentials } from "./url.ts";

/** Any piece of a secret that is this long is hidden, since a server may show only its start. */
const SHORTEST_PIECE = 8;
/** A shorter secret is hidden only as a whole word, or no word of the text would be left. */
const SHORTEST_WITHIN_WORD = 4;

/** The secrets in the value of a header: a token, a user name and a password, or cookies. */
export function secretsOfHeader(value: string): string[] {
  const token = value.replace(/^[a-z]+ +/i, "");
  const cookies = value.split(";").map((cookie) => cookie.slice(cookie.indexOf("=") + 1).trim());
  const decoded = /^basic /i.test(value) ? fromBase64(token) : undefined;
  if (decoded) {
    const [user, ...password] = fromUtf8(decoded).split(":");
    return [token, user, password.join(":")];
  }
  return token === value ? [token, ...cookies] : [token];
}

/** The secrets in a URL: its user name and password, and the values of its query. */
export function secretsOfUrl(url: URL): string[] {
  const login = url.username || url.password ? secretsOfHeader(basicCredentials(url)) : [];
  // git's `service` names a program, which its errors name too.
  const query = [...url.searchParams].filter(([name]) => name !== "service");
  return [...login, ...query.map(([name, value]) => value || name)];
}

/** Puts `***` for each secret in a text, also where it is encoded, cut short or in another case. */
export function hideSecrets(text: string, secrets: string[]): string {
  const lower = lowerAscii(text);
  const isHidden = new Uint8Array(text.length);
  for (const [length, pieces] of piecesByLength(secrets)) {
    for (let start = 0; start + length <= text.length; start++) {
      const end = start + length;
      if (!pieces.has(lower.slice(start, end))) continue;
      const isWithinWord = /\w/.test(text.charAt(start - 1) + text.charAt(end));
      if (length >= SHORTEST_WITHIN_WORD || !isWithinWord) isHidden.fill(1, start, end);
    }
  }
  let shown = "";
  for (let index = 0; index < text.length; index++) {
    if (!isHidden[index]) shown += text[index];
    else if (!isHidden[index - 1]) shown += "***";
  }
  return shown;
}

function piecesByLength(secrets: string[]): Map<number, Set<string>> {
  const byLength = new Map<number, Set<string>>();
  for (const spelling of secrets.filter(Boolean).flatMap(spellingsOf).map(lowerAscii)) {
    const length = Math.min(spelling.length, SHORTEST_PIECE);
    const pieces = byLength.get(length) ?? new Set();
    byLength.set(length, pieces);
    for (let start = 0; start + length <= spelling.length; start++) {
      pieces.add(spelling.slice(start, start + length));
    }
  }
  return byLength;
}

function spellingsOf(secret: string): string[] {
  const bytes = toUtf8(secret);
  // Decoding again mends a lone surrogate, on which `encodeURIComponent` throws.
  return [secret, toBase64(bytes), encodeURIComponent(fromUtf8(bytes))];
}

/** Unlike `toLowerCase`, it never changes a text's length. */
function lowerAscii(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}
