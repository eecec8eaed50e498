import { LadingError } from "../../base/errors.ts";
import { asObject, isObject, type JsonObject } from "../../base/json.ts";
import { checkNesting } from "../../base/nesting.ts";
import { overlay } from "../../base/overlay.ts";
import { parseJsonObject } from "../../base/parse-json.ts";
import { quote } from "../../base/printable.ts";
import { decodeText } from "../../base/text.ts";
import { normalizeBin } from "../../registry/normalize.ts";
import { isPackageName } from "../../specifier/registry-spec.ts";
import type { StorageBackend } from "../../storage/backend.ts";
import { checkBins, DEPENDENCY_FIELDS, type Entries, type Entry } from "../entry.ts";
import { below, isOutside, nameOfFolder, splitCarriedPath, splitPackagePath } from "../paths.ts";
import { readProjectFile } from "../root.ts";
import { findMergeMarker, mergeSides } from "./merge-conflict.ts";

/** A lockfile of any version, in the shape of version 3. */
export interface Lockfile {
  /** Its file's name. */
  file: string;
  bytes: Uint8Array;
  /** The project's name, as the file has it. */
  name: unknown;
  /** 1 to 4. */
  version: number;
  /** Version 1 records no peers, commands or platforms. */
  isComplete: boolean;
  /** Every path and name in here is safe to write to, and every package has its `name`. */
  entries: Entries;
}

/** As for npm, a shrinkwrap file comes first. */
export const LOCKFILES = ["npm-shrinkwrap.json", "package-lock.json"];

const UNSAFE_BIN = /^[/\\]|^[a-z]:|\0/i;
const UNSAFE_PATH = /(?:^|\/)\.{0,2}(?:\/|$)|[\\\0]|^[a-z]:/i;
export const MAX_PATH_LENGTH = 4096;

/** What to do with the markers that git leaves in a file that it could not merge. */
type OnConflict = "merge" | "refuse";

/** The project's lockfile, if it has one. */
export async function readLockfile(
  storage: StorageBackend,
  onConflict?: OnConflict,
): Promise<Lockfile | undefined> {
  for (const file of LOCKFILES) {
    const bytes = await readProjectFile(storage, file);
    if (bytes) return parseLockfile(bytes, file, onConflict);
  }
}

/** @throws {LadingError} `EJSONPARSE`, `ELOCKFILE`, `ELIMIT` or `EUNSAFEPATH`. */
export function parseLockfile(
  bytes: Uint8Array,
  file: string,
  onConflict: OnConflict = "refuse",
): Lockfile {
  const text = decodeText(bytes);
  const line = findMergeMarker(text);
  if (line && onConflict === "refuse") {
    const message = `${file} has a merge marker at line ${line}. Run an install to merge the sides`;
    throw new LadingError("ELOCKFILE", message, { path: file, line });
  }
  const document = line ? mergeSides(text, file) : parseJsonObject(text, file);
  checkNesting(document, file);
  const { lockfileVersion = 1, packages, dependencies = {} } = document;
  const version = [1, 2, 3, 4].find((it) => lockfileVersion === it || lockfileVersion === `${it}`);
  if (!version) throw damaged(file, `is of version ${quote(lockfileVersion)}, not 1 to 4`);
  const isComplete = packages !== undefined;
  const listed = isComplete ? packages : dependencies;
  if (!isObject(listed)) throw damaged(file, "has no object of packages");
  const found = new Map(isComplete ? Object.entries(listed) : flatten(listed, "", file));
  const entries: Entries = new Map();
  for (const [path, entry] of found) entries.set(path, checkEntry(path, entry, file));
  checkOutsiders(entries, file);
  checkCarried(entries, file);
  return { file, bytes, name: document.name, version, isComplete, entries };
}

/** A folder inside a package is listed only because a link leads there. */
function checkCarried(entries: Entries, file: string): void {
  const linked = new Set([...entries.values()].map(({ link, resolved }) => link && resolved));
  for (const [path, entry] of entries) {
    if (!splitCarriedPath(path)) continue;
    if (!linked.has(path) && !entry.extraneous) {
      throw damaged(file, `has a bad package name at ${quote(path)}`);
    }
    checkBins(entry.bin, `${quote(path)} in ${file}`, UNSAFE_BIN);
    entries.set(path, { ...entry, bin: normalizeBin(entry.name ?? nameOfFolder(path), entry.bin) });
  }
}

function damaged(file: string, fault: string): LadingError {
  const message = `${file} ${fault}. Mend it, or delete it and install again`;
  return new LadingError("ELOCKFILE", message, { path: file });
}

function escaping(file: string, path: string): LadingError {
  const message = `${file} names the path ${quote(path)}, which leaves the project. Do not use it`;
  return new LadingError("EUNSAFEPATH", message, { path });
}

function checkEntry(path: string, raw: unknown, file: string): Entry {
  const [, folderName] = splitPackagePath(path) ?? [];
  if (path && !isOutside(path) && UNSAFE_PATH.test(path)) throw escaping(file, path);
  if (!isObject(raw)) throw damaged(file, `has no object for ${quote(path)}`);
  for (const field of ["name", "version", "resolved", "integrity"]) {
    if (typeof (raw[field] ?? "") !== "string") {
      throw damaged(file, `has a bad ${field} for ${quote(path)}`);
    }
  }
  if (folderName === undefined) return raw;
  const name = raw.name ?? folderName;
  if (!isPackageName(folderName) || !isPackageName(name) || path.length > MAX_PATH_LENGTH) {
    throw damaged(file, `has a bad package name at ${quote(path)}`);
  }
  checkBins(raw.bin, `${quote(path)} in ${file}`, UNSAFE_BIN);
  return overlay(raw, { name, bin: normalizeBin(name, raw.bin) });
}

/**
 * npm records the folder behind `file:../lib`, and what is installed there. That is not ours to
 * write to, so it is dropped. Any other way out of the project is refused.
 */
function checkOutsiders(entries: Entries, file: string): void {
  const linked = new Set<string>();
  const hasOutsideWorkspaces = JSON.stringify(entries.get("")?.workspaces ?? "").includes("..");
  let declared: Set<string> | undefined;
  for (const [path, { link, resolved }] of entries) {
    if (!link || !resolved || !isOutside(resolved)) continue;
    declared ??= new Set(
      declaredSpecs(entries).filter(([, spec]) => /^(?:file:|[.~/\\]|[a-z]:)/i.test(spec))
        .map(([name]) => name),
    );
    // Version 1 does not record what the project asks for.
    const isDeclared = declared.has(splitPackagePath(path)?.[1] ?? "") || hasOutsideWorkspaces;
    if (entries.has("") && !isDeclared) {
      throw escaping(file, resolved);
    }
    linked.add(resolved);
  }
  for (const [path, { extraneous }] of entries) {
    if (!isOutside(path)) continue;
    const isLinked = linked.has(path.split("/node_modules/")[0]);
    if (!isLinked && !extraneous) throw escaping(file, path);
    if (!linked.has(path)) entries.delete(path);
  }
}

/** Every dependency that the entries declare, as name and specifier. */
export function declaredSpecs(entries: Entries): [name: string, spec: string][] {
  return [...entries.values()].flatMap((entry) =>
    Object.values(DEPENDENCY_FIELDS).flatMap((field) => Object.entries(asObject(entry[field])))
  ).filter((pair): pair is [string, string] => typeof pair[1] === "string");
}

/** Version 1 nests its entries, and keeps aliases and addresses in `version`. */
function flatten(
  dependencies: JsonObject,
  owner: string,
  file: string,
  found: [string, unknown][] = [],
): [string, unknown][] {
  if (owner.length > MAX_PATH_LENGTH) throw damaged(file, "nests too deeply");
  for (const [name, raw] of Object.entries(dependencies)) {
    const path = below(owner, `node_modules/${name}`);
    if (!isObject(raw) || typeof raw.version !== "string") {
      throw damaged(file, `has no version for ${quote(path)}`);
    }
    const { version, resolved, integrity, dev, optional, bundled: inBundle, requires } = raw;
    const entry: JsonObject = { resolved, integrity, dev, optional, inBundle };
    const alias = /^npm:(.[^@]*)@(.*)/.exec(version);
    let folder = path;
    if (alias) Object.assign(entry, { name: alias[1], version: alias[2] });
    else if (/^file:(?!.*\.(?:tgz|tar\.gz|tar)$)/.test(version)) {
      folder = version.slice("file:".length);
      Object.assign(entry, { link: true, resolved: folder });
    } else entry[version.includes(":") ? "resolved" : "version"] = version;
    found.push([path, { ...entry, dependencies: requires }]);
    flatten(asObject(raw.dependencies), folder, file, found);
  }
  return found;
}
