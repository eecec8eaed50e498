// What a project's node_modules holds now.
import { LadingError } from "../base/errors.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import type { FolderEntry, StorageBackend } from "../storage/backend.ts";
import { UNFINISHED_MARK } from "../storage/stage.ts";
import { below, type Entries, type Entry, splitPackagePath } from "./entry.ts";
import { parseLockfile } from "./lockfile.ts";
import type { Weight } from "./reports.ts";

/** npm's record of what is installed. lading keeps it too, and adds each package's weight. */
export const RECORD = "node_modules/.package-lock.json";

/** A package or link that is in place. */
export interface Installed extends Entry, Partial<Weight> {
  /** No record vouches for its files. */
  isUnknown?: boolean;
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
  if ((await storage.stat?.(folder))?.kind === "link") return [];
  const found: FolderEntry[] = [];
  for (const { name, kind } of await storage.children(folder)) {
    if (name[0] === "@" && kind === "folder") {
      const scoped = await storage.children(`${folder}/${name}`);
      for (const child of scoped) found.push({ ...child, name: `${name}/${child.name}` });
    } else if (name[0] !== ".") found.push({ name, kind });
  }
  return found;
}

/** A damaged file is as good as none: what it describes is installed again. */
function orNothing<T>(
  bytes: Uint8Array | undefined,
  parse: (bytes: Uint8Array) => T,
): T | undefined {
  try {
    return bytes && parse(bytes);
  } catch (error) {
    if (!(error instanceof LadingError)) throw error;
  }
}

/** Every package in the `node_modules` of some folders, checked against the record. */
export async function scanInstalled(
  storage: StorageBackend,
  folders: string[],
): Promise<Map<string, Installed>> {
  const record: Entries =
    orNothing(await storage.read(RECORD), (bytes) => parseLockfile(bytes, RECORD))
      ?.entries ?? new Map();
  const nested = new Map<string, string[]>();
  for (const [path, { inBundle }] of record) {
    const [owner] = splitPackagePath(path) ?? [];
    if (!owner || inBundle && record.get(owner)?.bundleDependencies) continue;
    if (!nested.has(owner)) nested.set(owner, []);
    nested.get(owner)!.push(path);
  }
  const installed = new Map<string, Installed>();

  async function inspect(path: string, isTrusted: boolean, kind?: string): Promise<void> {
    const status = kind === "folder" ? undefined : await storage.stat?.(path);
    const file = `${path}/package.json`;
    const manifest = orNothing(await storage.read(file), (bytes) => parseJsonObject(bytes, file));
    const recorded = isTrusted ? record.get(path) : undefined;
    if (!manifest && !kind && !status) return;
    const name = recorded?.name ?? splitPackagePath(path)![1];
    const version = typeof manifest?.version === "string" ? manifest.version : "";
    if (status?.kind === "link") {
      return void installed.set(path, { name, version, link: true, resolved: status.target });
    }
    const isIntact = manifest && recorded && !recorded.link &&
      version === (recorded.packedVersion ?? recorded.version ?? "");
    installed.set(path, isIntact ? recorded : { name, version, isUnknown: true });
    await Promise.all((nested.get(path) ?? []).map((child) => inspect(child, isTrusted)));
  }

  for (const folder of folders.map((folder) => below(folder, "node_modules"))) {
    const isTrusted = !await storage.read(`${folder}/${UNFINISHED_MARK}`);
    const found = await packagesIn(storage, folder);
    await Promise.all(found.map(({ name, kind }) => inspect(`${folder}/${name}`, isTrusted, kind)));
  }
  return installed;
}

/** Counts the files of a package that another tool installed, without the packages nested in it. */
export async function countFiles(
  storage: StorageBackend,
  folder: string,
  installed: ReadonlyMap<string, unknown>,
): Promise<Partial<Weight>> {
  let [unpackedSize, fileCount] = [0, 0];
  for await (const path of storage.list(folder)) {
    const inner = /^\/node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path.slice(folder.length));
    if (!path.startsWith(`${folder}/`) || inner && installed.has(folder + inner[0])) continue;
    unpackedSize += (await storage.stat?.(path))?.size ?? (await storage.read(path))?.length ?? 0;
    fileCount++;
  }
  return { unpackedSize, fileCount };
}
