// For an entry with no URL and no hash, npm takes both from a yarn.lock beside its own lockfile.
import { decodeText, splitLines } from "../base/text.ts";
import type { Entries } from "../project/entry.ts";
import { splitPackagePath } from "../project/paths.ts";

interface Hint {
  /** The line of specifiers that it is for. */
  header: string;
  fields: Map<string, string>;
}

/** The entries as npm may complete them: once for each hint that fits the same entry. */
export function withYarnHints(entries: Entries, yarnLock: Uint8Array): Entries[] {
  const hints = readHints(yarnLock);
  const completed: Entries[] = [];
  for (const [path, entry] of entries) {
    const [, name] = splitPackagePath(path) ?? [];
    if (!name || entry.resolved || entry.integrity || entry.link) continue;
    const fitting = hints.filter(({ header, fields }) =>
      fields.has("resolved") && (fields.get("version") || entry.version) === entry.version &&
      header.split(/[\s,"']+/).some((specifier) => specifier.startsWith(`${name}@`))
    );
    for (const [index, { fields }] of fitting.entries()) {
      completed[index] ??= new Map(entries);
      const resolved = fields.get("resolved");
      const integrity = fields.get("integrity");
      completed[index].set(path, { ...entry, resolved, integrity });
    }
  }
  return completed;
}

function readHints(yarnLock: Uint8Array): Hint[] {
  const hints: Hint[] = [];
  for (const line of splitLines(decodeText(yarnLock))) {
    const text = line.replace(
      /\\u([\da-f]{4})/gi,
      (_, hex) => String.fromCharCode(parseInt(hex, 16)),
    );
    if (/^[^\s#]/.test(text)) hints.push({ header: text, fields: new Map() });
    const [, field, value] = /^ {2}"?(\w+)"? +(.+)$/.exec(text) ?? [];
    if (field) hints.at(-1)?.fields.set(field, value.trim().replace(/^"|"$/g, ""));
  }
  return hints;
}
