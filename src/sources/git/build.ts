import { diskStorage } from "../../host/disk.ts";
import { installForBuild, runScript } from "../../host/scripts.ts";
import { withTempFolder } from "../../host/temp.ts";
import { pathIn, treeOfDisk } from "../../pack/file-tree.ts";
import { type Packed, packTree } from "../../pack/tarball.ts";
import type { Manifest } from "../../registry/documents.ts";
import type { SourceContext } from "../context.ts";
import type { Snapshot } from "./snapshot.ts";

/** Writes a commit out, installs what it needs, runs its `prepare` script, and packs the result. */
export function packPrepared(
  { files, links }: Snapshot,
  subfolder: string,
  manifest: Manifest,
  { options, limits }: SourceContext,
): Promise<Packed> {
  const { signal, registry, offline, preferOffline, before } = options;
  return withTempFolder(async (temporary) => {
    const storage = diskStorage(temporary);
    for (const [path, { data, mode }] of files) {
      await storage.write(path, data, { mode: mode & 0o100 ? 0o755 : 0o644 });
    }
    for (const [path, target] of links) await storage.link!(path, target);
    const tree = treeOfDisk();
    const folder = (await tree.realPath(pathIn(temporary, subfolder)))!;
    const needs = Object.entries(manifest)
      .filter(([field]) => /^(?:(?:dev|optional|peer)D|d)ependencies$|^workspaces$/.test(field));
    if (needs.some(([, names]) => Object.keys(names ?? {}).length > 0)) {
      const date = before ? new Date(before).toISOString() : undefined;
      const settings = { registry, offline, prefer_offline: preferOffline, before: date };
      await installForBuild(folder, settings, options);
    }
    await runScript("prepare", folder, manifest, options);
    return packTree(tree, folder, { limits, signal, label: subfolder });
  });
}
