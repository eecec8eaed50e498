import { type Contents, scanPackage } from "../archive/scan-package.ts";
import { LadingError } from "../base/errors.ts";
import { type JsonObject, parseJsonObject } from "../base/json.ts";
import { settleLimits } from "../base/limits.ts";
import { quote } from "../base/printable.ts";
import { normalizeBin } from "../registry/normalize.ts";
import type { Shipment } from "../sources/source.ts";
import { assemble } from "../storage/assemble.ts";
import type { Staging, StorageBackend } from "../storage/backend.ts";
import { coded } from "../storage/coded.ts";
import { stageFolder, UNFINISHED_MARK } from "../storage/stage.ts";
import type { Context } from "./context.ts";

/** Replaces what a back end holds by a package's files, whole or not at all. */
export async function extractTo(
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
): Promise<Contents> {
  const action = "write to the destination";
  const contents = await scanPackage(
    shipment.bytes,
    context,
    (pieces, folderMode) => coded(action, () => staging.write(pieces, folderMode)),
  );
  const { name, bin } = compareManifest(contents, shipment, context);
  for (
    const path of [shipment.bin, normalizeBin(name, bin)].flatMap((bins) =>
      Object.values(bins ?? {})
    )
  ) {
    if (contents.sizes.has(path)) await coded(action, () => staging.makeExecutable(path));
  }
  return contents;
}

/** A package's files, in memory. */
export async function unpackFiles(
  shipment: Shipment,
  context: Context,
): Promise<Contents & { files: Map<string, Uint8Array> }> {
  const files = new Map<string, Uint8Array>();
  const contents = await scanPackage(shipment.bytes, inMemory(context), (pieces) => {
    for (const { path, data, offset, size } of pieces) {
      // A plain tar gives views of the shipment, which the caller must not be able to change.
      const piece = data.buffer === shipment.bytes.buffer ? data.slice() : data;
      files.set(path, assemble(files.get(path), piece, offset, size));
    }
  });
  compareManifest(contents, shipment, context);
  return { ...contents, files };
}

/** Checks and counts a package's files, and keeps none. */
export async function countFiles(shipment: Shipment, context: Context): Promise<Contents> {
  const contents = await scanPackage(shipment.bytes, context);
  compareManifest(contents, shipment, context);
  return contents;
}

function inMemory(context: Context): Context {
  return { ...context, limits: settleLimits(context.options.limits, "memory") };
}

export function readLeniently(file: Uint8Array | undefined): JsonObject {
  try {
    return parseJsonObject(file ?? "{}", "package.json");
  } catch {
    return {};
  }
}

/** Registries do not check that an entry describes its tarball. Gives the tarball's own word. */
function compareManifest(
  { packageJson }: Contents,
  shipment: Shipment,
  context: Context,
): JsonObject {
  const manifest = readLeniently(packageJson);
  const [listed, found] = [shipment, manifest].map(({ name, version }) =>
    [name, version].map((field) => typeof field === "string" ? field : "").join("@")
  );
  // npm drops a leading "v" and build metadata when it publishes.
  if (
    listed !== found &&
    listed !== found.replace(/@v(?=\d+\.)|\+.*/g, (part) => part === "@v" ? "@" : "")
  ) {
    const what = found === "@" ? "names no package" : `says ${quote(found)}`;
    context.warn("MANIFESTDIFFERS", `The package.json inside ${listed} ${what}`);
  }
  return manifest;
}

async function checkReplaceable(storage: StorageBackend, name: string): Promise<void> {
  const readHolder = async (): Promise<unknown> =>
    readLeniently(await storage.read("package.json")).name;
  const earlier = await readHolder();
  const names = new Set((await storage.children?.(""))?.map((entry) => entry.name));
  if (!storage.children) {
    for await (const path of storage.list("")) {
      names.add(path.split("/")[0]);
    }
  }
  names.delete("node_modules");
  if (names.size === 0) return;
  // Another process may have been between its two renames.
  const holder = earlier ?? await readHolder();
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
