import { scanPackage } from "../../archive/scan-package.ts";
import { parseJsonObject } from "../../base/parse-json.ts";
import { withTarball } from "../../package/fetcher.ts";
import { type Entries, type Entry, entryOf } from "../../project/entry.ts";
import { splitPackagePath } from "../../project/paths.ts";
import { normalizeManifest } from "../../registry/normalize.ts";
import { isPackageName } from "../../specifier/registry-spec.ts";
import { assemble } from "../../storage/assemble.ts";
import { parentOf } from "../../storage/paths.ts";
import type { InstallContext } from "../context.ts";
import { carriedFolders } from "./edge-specifier.ts";
import type { Candidate } from "./graph.ts";

const BUNDLED_PACKAGE = /^(?:node_modules\/(?:@[^/]+\/)?[^/]+\/)+$/;

/** The packages inside a tarball, each after the one that holds it, and the folders that it links. */
export async function readBundle(context: InstallContext, candidate: Candidate): Promise<Entries> {
  const manifests = await readManifests(context, candidate);
  const entries: Entries = new Map();

  function entryAt(folder: string): Entry {
    const bytes = manifests.get(folder);
    const file = `${candidate.entry.name}: ${folder}/package.json`;
    return bytes ? entryOf(normalizeManifest(parseJsonObject(bytes, file))) : {};
  }

  const folders = candidate.entry.bundleDependencies ? [...manifests.keys()] : [];
  for (const folder of folders.sort((a, b) => a.length - b.length)) {
    if (!BUNDLED_PACKAGE.test(`${folder}/`)) continue;
    const [owner, name] = splitPackagePath(folder)!;
    if (!isPackageName(name) || owner && !entries.has(owner)) continue;
    const entry = entryAt(folder);
    entries.set(folder, { ...entry, name: isPackageName(entry.name) ? entry.name : name });
  }
  const carried = new Set(carriedFolders(candidate.entry));
  for (const folder of carried) {
    const entry = entryAt(folder);
    entries.set(folder, entry);
    for (const next of carriedFolders(entry, folder)) carried.add(next);
  }
  return entries;
}

/** The package.json of each folder of a tarball. */
async function readManifests(
  context: InstallContext,
  candidate: Candidate,
): Promise<Map<string, Uint8Array>> {
  const fetcher = await context.fetchers.fetcherOf(candidate);
  const files = new Map<string, Uint8Array>();
  const filter = (path: string): boolean => path.endsWith("/package.json");
  const options = { ...fetcher.context.options, filter };
  await withTarball(
    fetcher,
    ({ bytes }) =>
      scanPackage(bytes, { ...fetcher.context, options, warn() {} }, (pieces) => {
        for (const { path, data, offset, size } of pieces) {
          const folder = parentOf(path);
          files.set(folder, assemble(files.get(folder), data, offset, size));
        }
      }),
  );
  return files;
}
