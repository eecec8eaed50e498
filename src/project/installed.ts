// What a project's node_modules holds now.
import { LadingError } from "../base/errors.ts";
import type { JsonObject } from "../base/json.ts";
import { overlay } from "../base/overlay.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import type { FolderEntry, StorageBackend } from "../storage/backend.ts";
import { readUnfinished } from "../storage/update.ts";
import type { Entries, Entry } from "./entry.ts";
import { parseLockfile } from "./lockfiles/npm.ts";
import { below, splitPackagePath } from "./paths.ts";

/** npm's record of what is installed. lading keeps it too, and adds each package's weight. */
export const HIDDEN_LOCKFILE = "node_modules/.package-lock.json";

/** What a package weighs. Its bundled dependencies are part of it; a link weighs nothing. */
export interface Weight {
  /** Bytes of the tarball. */
  size: number;
  /** Bytes of the files. */
  unpackedSize: number;
  /** The number of files. */
  fileCount: number;
}

/** A package or link that is in place. */
export interface Installed extends Entry, Partial<Weight> {
  /** It has no sound package.json, or an update died while it was being written. */
  isBroken?: boolean;
  /** The package.json of one that the hidden lockfile does not vouch for. */
  unrecorded?: JsonObject;
  /** What its package.json says, where the registry lists it under another version. */
  packedVersion?: string;
}

const TOP_LEVEL = /^(?:@[^/]+\/)?[^/.@][^/]*(?=\/)/;

/** The packages directly in one `node_modules`. Names with a dot belong to other tools. */
async function packagesIn(storage: StorageBackend, folder: string): Promise<FolderEntry[]> {
  if (!storage.children) {
    const names = new Set<string | undefined>();
    for await (const path of storage.list(folder)) {
      if (path.startsWith(`${folder}/`)) {
        names.add(TOP_LEVEL.exec(path.slice(folder.length + 1))?.[0]);
      }
    }
    return [...names].flatMap((name) => name ? [{ name, kind: "folder" as const }] : []);
  }
  const children = await storage.children(folder);
  if (children.length === 0 || (await storage.stat?.(folder))?.kind === "link") return [];
  const found: FolderEntry[] = [];
  for (const { name, kind } of children) {
    if (name[0] === "@" && kind === "folder") {
      for (const child of await storage.children(`${folder}/${name}`)) {
        if (child.name[0] !== ".") found.push({ ...child, name: `${name}/${child.name}` });
      }
    } else if (name[0] !== ".") found.push({ name, kind });
  }
  return found;
}

/** A damaged file is as good as none. */
async function readOrNothing<T>(
  storage: StorageBackend,
  path: string,
  parse: (bytes: Uint8Array, path: string) => T,
): Promise<T | undefined> {
  const bytes = await storage.read(path);
  try {
    return bytes && parse(bytes, path);
  } catch (error) {
    if (!(error instanceof LadingError)) throw error;
  }
}

/** What is at one path, given what the hidden lockfile says of it. */
async function describe(
  storage: StorageBackend,
  path: string,
  kind: FolderEntry["kind"],
  recorded: Installed | undefined,
): Promise<Installed> {
  const manifest = await readOrNothing(storage, `${path}/package.json`, parseJsonObject);
  const name = typeof manifest?.name === "string" ? manifest.name : splitPackagePath(path)![1];
  const version = typeof manifest?.version === "string" ? manifest.version : "";
  const status = kind === "folder" ? undefined : await storage.stat?.(path);
  if (status?.kind === "link") {
    return { name, version, link: true, resolved: status.target, unrecorded: manifest };
  }
  if (!manifest) return { name, version, isBroken: true };
  const isAsRecorded = recorded && !recorded.link &&
    version === (recorded.packedVersion ?? recorded.version ?? "");
  if (!isAsRecorded) return { name, version, unrecorded: manifest };
  return overlay(recorded, { isBroken: undefined, unrecorded: undefined });
}

/** Every package in the `node_modules` of some folders, checked against the hidden lockfile. */
export async function scanInstalled(
  storage: StorageBackend,
  folders: string[],
): Promise<Map<string, Installed>> {
  const hidden = await readOrNothing(storage, HIDDEN_LOCKFILE, parseLockfile);
  const record: Entries = hidden?.entries ?? new Map();
  const installed = new Map<string, Installed>();

  for (const folder of folders) {
    const unfinished = await readUnfinished(storage, below(folder, "node_modules"));
    const doubtful = new Set(unfinished === "all" ? [] : unfinished);
    const owners = new Set([...record.keys(), ...doubtful].map((it) => splitPackagePath(it)?.[0]));

    const scan = async (owner: string): Promise<void> => {
      const modules = below(owner, "node_modules");
      await Promise.all((await packagesIn(storage, modules)).map(async ({ name, kind }) => {
        const path = `${modules}/${name}`;
        let found = await describe(storage, path, kind, record.get(path));
        if (!found.link && (unfinished === "all" || doubtful.has(path))) {
          found = { name: found.name, version: found.version, isBroken: true };
        }
        installed.set(path, found);
        const mayHaveNested = owners.has(path) || found.unrecorded || found.isBroken;
        if (mayHaveNested && !found.link) await scan(path);
      }));
    };
    await scan(folder);
  }
  return installed;
}

/** Counts the files of a package that another tool installed, without the packages nested in it. */
export async function countInstalledFiles(
  storage: StorageBackend,
  folder: string,
  installed: ReadonlyMap<string, unknown>,
): Promise<Partial<Weight>> {
  const weight = { unpackedSize: 0, fileCount: 0 };
  for await (const path of storage.list(folder)) {
    const inner = /^\/node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path.slice(folder.length));
    if (!path.startsWith(`${folder}/`) || inner && installed.has(folder + inner[0])) continue;
    const size = (await storage.stat?.(path))?.size ?? (await storage.read(path))?.length;
    weight.unpackedSize += size ?? 0;
    weight.fileCount++;
  }
  return weight;
}

/** The figures that are known of what is installed. */
export function weightOf({ link, size, unpackedSize, fileCount }: Installed): Partial<Weight> {
  if (link) return { size: 0, unpackedSize: 0, fileCount: 0 };
  const weight: Partial<Weight> = {};
  if (Number.isSafeInteger(size)) weight.size = size;
  if (Number.isSafeInteger(unpackedSize)) weight.unpackedSize = unpackedSize;
  if (Number.isSafeInteger(fileCount)) weight.fileCount = fileCount;
  return weight;
}
