// A tarball that no registry describes gets its manifest and packument from its own package.json.
import { scanPackage } from "../archive/scan-package.ts";
import type { Bytes } from "../base/bytes.ts";
import { integrityOf } from "../base/integrity.ts";
import { once } from "../base/share.ts";
import { type FileTree, type PackedFile, treeOfFiles } from "../pack/file-tree.ts";
import { readManifest } from "../pack/manifest.ts";
import type { Manifest, Packument } from "../registry/documents.ts";
import type { Spec } from "../specifier/spec.ts";
import { assemble } from "../storage/assemble.ts";
import { pinFor } from "../trust/options.ts";
import { unprovenOrigin } from "../trust/origin.ts";
import { unlistedPin } from "../trust/pins.ts";
import type { SourceContext } from "./context.ts";
import { completeManifest } from "./read-package.ts";
import { fromOf, type Source } from "./source.ts";

/** The files that `fullReadJson` reads. Of the rest, the names are enough. */
const DESCRIPTIVE = /^(?:authors|readme(?:\.\w+)?)$/i;
const UNREAD: PackedFile = { data: /* @__PURE__ */ new Uint8Array(), mode: 0 };

async function treeOfTarball(
  tarball: Bytes,
  { options, limits }: SourceContext,
): Promise<FileTree> {
  const files = new Map<string, PackedFile>();
  const scan = { options: { signal: options.signal }, limits, warn() {} };
  await scanPackage(tarball, scan, (pieces) => {
    for (const { path, data, offset, size, mode } of pieces) {
      const isRead = path === "package.json" ||
        options.fullReadJson && DESCRIPTIVE.test(path) && size <= limits.documentBytes;
      files.set(
        path,
        isRead ? { data: assemble(files.get(path)?.data, data, offset, size), mode } : UNREAD,
      );
    }
  });
  return treeOfFiles(files);
}

/** A folder's manifest, in as much detail as the option `fullReadJson` asks for. */
export async function manifestOfFolder(
  tree: FileTree,
  folder: string,
  { options }: SourceContext,
): Promise<Manifest> {
  const manifest = await readManifest(tree, folder);
  if (!options.fullReadJson) return manifest;
  return completeManifest(tree, folder, manifest);
}

/** The manifest of the package inside a tarball. */
export async function manifestIn(tarball: Bytes, context: SourceContext): Promise<Manifest> {
  return manifestOfFolder(await treeOfTarball(tarball, context), "", context);
}

/** A packument with the one version that a manifest describes. */
export function simulatePackument(manifest: Manifest, tarball: string, tag = "latest"): Packument {
  const { name, _integrity: integrity } = manifest;
  // An object from JSON may have no way to become a key.
  const version = typeof manifest.version === "object" ? "" : manifest.version;
  return {
    name,
    "dist-tags": { [tag]: version },
    versions: { [version]: { ...manifest, dist: { tarball, integrity } } },
  };
}

/** @param load gives the tarball, checked against the option `integrity`. */
export function tarballSource(
  spec: Spec,
  context: SourceContext,
  resolve: () => Promise<string>,
  load: () => Promise<Bytes>,
): Source {
  const { options } = context;
  const tarball = once(async () => {
    const origin = unprovenOrigin(fromOf(spec), options);
    const resolved = await resolve();
    const bytes = await load();
    const integrity = options.integrity || await integrityOf(bytes);
    const manifest = await manifestIn(bytes, context);
    const [name, version] = [manifest.name, manifest.version]
      .map((field: unknown) => typeof field === "string" ? field : "");
    checkUnpinned(spec, name, context);
    return { ...origin, bytes, name, version, resolved, integrity, bin: manifest.bin, manifest };
  });
  async function manifest(): Promise<Manifest> {
    const { manifest, integrity, resolved } = await tarball();
    const fields = { ...manifest };
    if (options.fullReadJson && spec.type === "git") fields.gitHead = resolved.split(/[#:]/).pop();
    return { ...fields, _integrity: integrity, _resolved: resolved, _from: fromOf(spec) };
  }
  return {
    resolve,
    manifest,
    tarball,
    packument: async () =>
      simulatePackument(await manifest(), `file:${await resolve()}`, options.defaultTag),
  };
}

/** A folder is the user's own work. Anything else under a pinned name needs the pinned signer. */
function checkUnpinned(spec: Spec, ownName: string, { options }: SourceContext): void {
  if (spec.type === "directory") return;
  for (const name of [spec.name ?? ownName, ownName]) {
    const pin = pinFor(options, name);
    if (pin) throw unlistedPin(name, pin, fromOf(spec));
  }
}
