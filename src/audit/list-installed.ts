import { parseJsonObject } from "../base/parse-json.ts";
import { createSemaphore } from "../base/semaphore.ts";
import { checkDepth, treeOfStorage } from "../pack/file-tree.ts";
import { DEPENDENCY_FIELDS, type Entries, type Entry } from "../project/entry.ts";
import { parseLockfile } from "../project/lockfiles/npm.ts";
import { below, splitPackagePath } from "../project/paths.ts";
import { readProjectFile } from "../project/root.ts";
import { isPackageName } from "../specifier/registry-spec.ts";
import type { StorageBackend } from "../storage/backend.ts";

const HIDDEN_LOCKFILE = "node_modules/.package-lock.json";
/** Where pnpm, Deno and Bun keep the real folders, each in a node_modules of its own. */
const STORES = [".pnpm", ".deno", ".bun"];

/** What node_modules holds, as a lockfile would list it. Nothing outside the project is read. */
export async function readInstalled(storage: StorageBackend): Promise<Entries> {
  const tree = treeOfStorage(storage);
  const semaphore = createSemaphore(16);
  const hidden = await readProjectFile(storage, HIDDEN_LOCKFILE);
  const recorded = hidden && parseLockfile(hidden, HIDDEN_LOCKFILE).entries;
  const entries: Entries = new Map();

  async function addPackage(path: string, folderName?: string): Promise<void> {
    const file = below(path, "package.json");
    const bytes = await semaphore.run(() => readProjectFile(storage, file));
    if (!bytes || entries.has(path)) return;
    const manifest = parseJsonObject(bytes, file);
    const entry = describe(manifest, folderName);
    const { name, version, resolved, integrity, inBundle } = recorded?.get(path) ?? {};
    // npm's own record has the hash, but goes stale when something else changes the folder.
    const isCurrent = name === entry.name && version === entry.version;
    entries.set(path, isCurrent ? { ...entry, resolved, integrity, inBundle } : entry);
    await addFolder(below(path, "node_modules"));
  }

  async function addLink(path: string): Promise<void> {
    const resolved = await semaphore.run(() => tree.realPath(path));
    entries.set(path, { link: true, resolved });
    if (resolved && !splitPackagePath(resolved)) await addPackage(resolved);
  }

  async function addFolder(folder: string): Promise<void> {
    checkDepth(folder.split("/").length, folder);
    const children = [...await semaphore.run(() => tree.children(folder))];
    await Promise.all(children.map(async ([name, kind]) => {
      const path = `${folder}/${name}`;
      const [, folderName] = splitPackagePath(path) ?? [];
      if (isPackageName(folderName)) {
        if (kind === "link") await addLink(path);
        if (kind === "folder") await addPackage(path, folderName);
      } else if (kind === "folder" && folderName === name) {
        if (name[0] === "@") await addFolder(path);
        if (STORES.includes(name)) await addStore(path);
      }
    }));
  }

  async function addStore(store: string): Promise<void> {
    const slots = [...await tree.children(store)].filter(([, kind]) => kind === "folder");
    await Promise.all(slots.map(([name]) => addFolder(`${store}/${name}/node_modules`)));
  }

  await addFolder("node_modules");
  return entries;
}

/** `folderName` is absent for a folder of the project's own, the only kind with dev dependencies. */
function describe(manifest: Record<string, unknown>, folderName?: string): Entry {
  const text = (field: string): string | undefined =>
    typeof manifest[field] === "string" ? manifest[field] : undefined;
  const fields = Object.values(DEPENDENCY_FIELDS)
    .filter((field) => !folderName || field !== "devDependencies");
  return {
    ...Object.fromEntries(fields.map((field) => [field, manifest[field]])),
    name: isPackageName(manifest.name) ? manifest.name : folderName,
    version: text("version"),
    // npm 6 wrote these into package.json.
    resolved: text("_resolved"),
    integrity: text("_integrity"),
  };
}
