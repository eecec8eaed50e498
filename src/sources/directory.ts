import { LadingError } from "../base/errors.ts";
import { checkIntegrity } from "../base/integrity.ts";
import { once } from "../base/share.ts";
import { runScript } from "../host/mod.ts";
import { treeOfDisk } from "../pack/file-tree.ts";
import { readGlobalRules } from "../pack/global-ignore.ts";
import { readManifest } from "../pack/manifest.ts";
import { namedMonorepo } from "../pack/monorepo.ts";
import { type Packed, packTree } from "../pack/tarball.ts";
import type { Manifest } from "../registry/documents.ts";
import type { Spec } from "../specifier/spec.ts";
import { unprovenOrigin } from "../trust/origin.ts";
import type { SourceContext } from "./context.ts";
import { manifestOfFolder, simulatePackument, tarballSource } from "./tarball-source.ts";
import { fromOf, type Source } from "./source.ts";

/** A warning for each of these scripts that a package has. */
export function skippedScripts({ scripts }: Manifest, events: string[]): Packed["warnings"] {
  return events.filter((event) => scripts?.[event]).map((event) => ({
    code: "SCRIPTSKIPPED",
    message: `The ${event} script was not run, so the files that it builds may be missing`,
  }));
}

/** Where a directory specifier leads on the disk, with every link followed. */
export async function folderOf({ fetchSpec }: Spec): Promise<string> {
  const folder = await treeOfDisk().realPath(fetchSpec!);
  if (folder !== undefined) return folder;
  throw new LadingError("ENOENT", `There is no folder at ${fetchSpec}`, { path: fetchSpec });
}

/** A folder on the disk, packed as npm would publish it. */
export function directorySource(spec: Spec, context: SourceContext): Source {
  const { options, limits } = context;
  const tree = treeOfDisk();
  const resolved = spec.fetchSpec!;

  const packed = tarballSource(spec, context, () => Promise.resolve(resolved), async () => {
    const folder = await folderOf(spec);
    const manifest = await readManifest(tree, folder);
    const mayRun = options.ignoreScripts === false;
    if (mayRun) await runScript("prepare", folder, manifest, options);
    const monorepo = await namedMonorepo(tree, options);
    const globalRules = readGlobalRules(options);
    const format = context.network._adapter?.format;
    const settings = { limits, signal: options.signal, monorepo, globalRules, format };
    const { bytes, warnings } = await packTree(tree, folder, settings);
    const skipped = skippedScripts(manifest, mayRun ? [] : ["prepare"]);
    for (const { code, message } of [...skipped, ...warnings]) context.warn(code, message);
    await checkIntegrity(bytes, options.integrity ? [options.integrity] : [], "The packed folder");
    return bytes;
  });

  const manifest = once(async (): Promise<Manifest> => {
    // Refuses where proof is required, as for every other source.
    unprovenOrigin(fromOf(spec), options);
    // Only packing can show that a folder has a hash.
    const tarball = options.integrity ? await packed.tarball() : undefined;
    const fields = { ...await manifestOfFolder(tree, await folderOf(spec), context) };
    if (tarball) fields._integrity = tarball.integrity;
    return { ...fields, _resolved: resolved, _from: fromOf(spec) };
  });

  return {
    ...packed,
    manifest,
    packument: async () =>
      simulatePackument(await manifest(), `file:${resolved}`, options.defaultTag),
  };
}
