import { Buffer } from "node:buffer";
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { LadingError, type UntrustedKey } from "../../mod.ts";
import { storageError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";
import { decodeText } from "../base/text.ts";
import { settingsOfFile } from "../config/settings.ts";
import { saveFile } from "../host/disk/file.ts";
import { projectFolder, readIfThere } from "../host/disk/npm-files.ts";
import { formatTrustFile, parseTrustFile, type TrustFile } from "../trust/trust-file.ts";

/** A registry chooses its keys' names. These characters are harmless in an npmrc and in a review. */
const SAFE_KEYID = /^[\w:+/=@.-]{1,200}$/;

/** The `.npmrc` of the project that a folder belongs to. */
export function npmrcOf(folder = "."): string {
  return join(projectFolder(folder), ".npmrc");
}

/** An absent file trusts nobody. */
export function readTrustFile(path: string): TrustFile {
  const bytes = readIfThere(path);
  return bytes ? parseTrustFile(bytes, path) : { keys: [], packages: {} };
}

export function writeTrustFile(path: string, file: TrustFile): void {
  saveFile(path, Buffer.from(formatTrustFile(file)));
}

/**
 * Adds keys to a trust file, all or none. A key that is there takes the new expiry.
 * @returns those that were not there already.
 */
export function saveInTrustFile(path: string, keys: UntrustedKey[]): UntrustedKey[] {
  const file = readTrustFile(path);
  const added = keys.filter(({ keyid, keytype, scheme, key, expires = null }) => {
    checkKeyName(keyid);
    const namesakes = file.keys.filter((saved) => saved.keyid === keyid);
    if (namesakes.some((saved) => saved.key !== key)) throw nameTaken(path, keyid);
    if (namesakes.length === 1 && (namesakes[0].expires ?? null) === expires) return false;
    const others = file.keys.filter((saved) => saved.keyid !== keyid);
    file.keys = [...others, { keyid, keytype, scheme, key, expires }];
    return true;
  });
  if (added.length > 0) writeTrustFile(path, file);
  return added;
}

/**
 * Adds keys to an npmrc, all or none. It only ever appends, so no other byte of the file changes.
 * @returns those that were not there already.
 */
export function saveKeys(path: string, keys: UntrustedKey[]): UntrustedKey[] {
  try {
    const file = existsSync(path) ? readFileSync(path) : Buffer.alloc(0);
    const text = decodeText(file);
    const lineEnd = /\r\n?|\n/.exec(text)?.[0] ?? "\n";
    let addition = /[^\r\n]$/.test(text) ? lineEnd : "";
    const added = keys.filter((key) => {
      if (isSaved(key, text + addition, path)) return false;
      addition += (text || addition ? lineEnd : "") + sectionOf(key).join(lineEnd) + lineEnd;
      return true;
    });
    if (added.length > 0) appendFileSync(path, encodeLike(file, addition));
    return added;
  } catch (error) {
    throw storageError(error, `save a key in ${path}`);
  }
}

function isSaved({ keyid, key, expires }: UntrustedKey, text: string, path: string): boolean {
  const settings = settingsOfFile(text, path, () => undefined);
  const [savedKey, savedExpiry = "null"] = ["key", "expires"]
    .map((field) => settings.get(`trusted-signature-keys.${keyid}.${field}`)?.values.at(-1));
  if (!savedKey || savedKey === key) return !!savedKey && savedExpiry === `${expires}`;
  throw nameTaken(path, keyid);
}

function nameTaken(path: string, keyid: string): LadingError {
  return new LadingError(
    "EBADRESPONSE",
    `${path} has another key under the name ${keyid}. ` +
      "If the registry really replaced it, delete the saved one first",
    { keyid },
  );
}

function checkKeyName(keyid: string): void {
  if (SAFE_KEYID.test(keyid)) return;
  const message = `A key named ${quote(keyid)} cannot be saved. Pass it with --keys`;
  throw new LadingError("EBADRESPONSE", message, { keyid });
}

function sectionOf({ keyid, keytype, scheme, key, expires }: UntrustedKey): string[] {
  checkKeyName(keyid);
  const fields = Object.entries({ keytype, scheme, key, expires });
  return [
    `[trusted-signature-keys.${keyid}]`,
    ...fields.map((field) => field.map(String).join("=")),
  ];
}

/** In the encoding that the file was saved in. */
function encodeLike(file: Buffer, text: string): Buffer {
  const wanted = decodeText(file) + text;
  const wide = (): Buffer => Buffer.from(text, "utf16le");
  const fits = (bytes: Buffer): boolean => decodeText(Buffer.concat([file, bytes])) === wanted;
  return [Buffer.from(text), wide(), wide().swap16()].find(fits) ?? Buffer.from(text);
}
