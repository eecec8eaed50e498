// What one call of `resolveImport` asks of its storage.
import { fromUtf8 } from "../base/bytes.ts";
import { type ErrorCode, LadingError } from "../base/errors.ts";
import { asObject, type JsonObject } from "../base/json.ts";
import type { StorageBackend } from "../storage/backend.ts";

/** More links than this in one path make a circle. */
const MOST_LINKS = 40;

/** A path, `false` for what a browser field switches off, or `undefined` where nothing is. */
export type Found = string | false | undefined;

/** One import's settings. Paths begin with `/`, and the root is `""`. */
export interface Lookup {
  storage: StorageBackend;
  conditions: readonly string[];
  mainFields: readonly string[];
  /** Whether only TypeScript's files count. */
  wantsTypes: boolean;
  /** The folders whose browser field has been followed. */
  swapped: string[];
  manifests: Map<string, JsonObject | undefined>;
  /** Makes an error that names the import. */
  failure(code: ErrorCode, reason: string): LadingError;
}

/** A folder with its package.json. */
export interface Scope {
  folder: string;
  manifest: JsonObject;
}

/** Joins and tidies. What would leave the storage keeps a `..`, and is never looked for. */
export function join(folder: string, path: string): string {
  const segments: string[] = [];
  for (const segment of `${folder}/${path}`.split("/")) {
    if (segment === ".." && (segments.at(-1) ?? "..") !== "..") segments.pop();
    else if (segment && segment !== ".") segments.push(segment);
  }
  return ["", ...segments].join("/");
}

/** A folder, then each that is above it. */
export function upFrom(folder: string): string[] {
  return folder ? [folder, ...upFrom(folder.slice(0, folder.lastIndexOf("/")))] : [""];
}

/** Runs a step of a back end. Some throw where a path can hold no file. */
async function ask<T>(
  path: string,
  step: (path: string) => Promise<T> | undefined,
): Promise<T | undefined> {
  if (/^$|^\/\.\.(\/|$)/.test(path)) return undefined;
  try {
    return await step(path.slice(1));
  } catch (error) {
    if (!/^E(NOENT|NOTDIR|ISDIR|LOOP|NAMETOOLONG|UNSAFEPATH)$/.test(Object(error).code)) {
      throw error;
    }
  }
}

export async function isFile({ storage }: Lookup, path: string): Promise<boolean> {
  const kind = storage.stat ? (await ask(path, (at) => storage.stat!(at)))?.kind : "link";
  return kind === "file" || kind === "link" && !!await ask(path, (at) => storage.read(at));
}

/** Follows the links that stay in the storage, so that a linked package finds its own dependencies. */
export async function realPath(lookup: Lookup, path: string, links = 0): Promise<string> {
  for (const step of links < MOST_LINKS ? upFrom(path).reverse() : []) {
    const { target } = await ask(step, (at) => lookup.storage.stat?.(at)) ?? {};
    const next = target && join(step, `../${target}${path.slice(step.length)}`);
    const isInside = next && !/^(\/|\w:)/.test(target) && !next.startsWith("/../");
    if (isInside) return realPath(lookup, next, links + 1);
  }
  return path;
}

export async function manifestAt(lookup: Lookup, folder: string): Promise<JsonObject | undefined> {
  const { storage, manifests, failure } = lookup;
  if (manifests.has(folder)) return manifests.get(folder);
  const path = `${folder}/package.json`;
  const file = await ask(path, (at) => storage.read(at));
  try {
    manifests.set(folder, file && asObject(JSON.parse(fromUtf8(file).trim())));
  } catch {
    throw failure("ERR_INVALID_PACKAGE_CONFIG", `${path.slice(1)} is not JSON`);
  }
  return manifests.get(folder);
}

/** The nearest package.json in the same package, or the nearest of them that passes a test. */
export async function scopeOf(
  lookup: Lookup,
  start: string,
  test: (manifest: JsonObject) => unknown = Boolean,
): Promise<Scope | undefined> {
  for (const folder of upFrom(start)) {
    if (folder.endsWith("/node_modules")) break;
    const manifest = await manifestAt(lookup, folder);
    if (manifest && test(manifest)) return { folder, manifest };
  }
}

/** The first answer that is not `undefined`. */
export async function firstOf<T>(
  items: Iterable<T>,
  find: (item: T) => Promise<Found>,
): Promise<Found> {
  for (const item of items) {
    const found = await find(item);
    if (found !== undefined) return found;
  }
}
