import { type Contents, scanPackage } from "../archive/scan-package.ts";
import { LadingError } from "../base/errors.ts";
import { type JsonObject, tryJsonObject } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import { normalizeBin } from "../registry/normalize.ts";
import type { Shipment } from "../sources/source.ts";
import type { Staging, StorageBackend } from "../storage/backend.ts";
import { coded } from "../storage/coded.ts";
import { stageFolder, UNFINISHED_MARK } from "../storage/stage.ts";
import { compareManifest, inMemory } from "./contents.ts";
import type { Context } from "./context.ts";

/** Replaces what a back end holds by a package's files, whole or not at all. */
export async function replaceContents(
  storage: StorageBackend,
  shipment: Shipment,
  context: Context,
): Promise<Contents> {
  // Staging first, as it puts right what a killed run has left.
  const staging = await coded("prepare the destination", () => stageFolder(storage, ""));
  try {
    if (!context.options.overwrite) {
      await coded("read the destination", () => checkReplaceable(storage, shipment.name));
    }
    const contents = await extractInto(
      staging,
      shipment,
      storage.stage ? context : inMemory(context),
    );
    context.options.signal?.throwIfAborted();
    await coded("write to the destination", () => staging.commit());
    return contents;
  } catch (error) {
    // The first failure is the one to report. The next run clears what this cannot.
    await Promise.allSettled([staging.discard()]);
    throw error;
  }
}

/** Writes a package's files, and makes its commands executable. */
export async function extractInto(
  staging: Pick<Staging, "write" | "makeExecutable">,
  shipment: Shipment,
  context: Context,
): Promise<Contents & { manifest: JsonObject }> {
  const action = "write to the destination";
  const contents = await scanPackage(
    shipment.bytes,
    context,
    (pieces, folderMode) => coded(action, () => staging.write(pieces, folderMode)),
  );
  const manifest = compareManifest(contents, shipment, context);
  const bins = [shipment.bin, normalizeBin(manifest.name, manifest.bin)];
  for (const path of bins.flatMap((bin) => Object.values(bin ?? {}))) {
    if (contents.sizes.has(path)) await coded(action, () => staging.makeExecutable(path));
  }
  return { ...contents, manifest };
}

async function checkReplaceable(storage: StorageBackend, name: string, looks = 10): Promise<void> {
  const names = new Set((await storage.children?.(""))?.map((entry) => entry.name));
  if (!storage.children) {
    for await (const path of storage.list("")) {
      names.add(path.split("/")[0]);
    }
  }
  names.delete("node_modules");
  if (names.size === 0) return;
  const packageJson = names.has("package.json") && await storage.read("package.json");
  // It has gone since it was listed: another process is between its two renames.
  if (packageJson === undefined && looks > 1) return checkReplaceable(storage, name, looks - 1);
  const holder = tryJsonObject(packageJson || "")?.name;
  const isOurs = names.has(UNFINISHED_MARK) || name && holder === name;
  if (isOurs && !names.has(".git")) return;
  const what = names.has(".git")
    ? "a git repository"
    : typeof holder === "string"
    ? `the package ${quote(holder)}`
    : `files of its own, such as ${quote([...names][0])}`;
  throw new LadingError(
    "ENOTEMPTY",
    `The destination holds ${what}. Choose an empty folder, or pass overwrite to replace it`,
  );
}
