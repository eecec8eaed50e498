import { type Contents, scanPackage } from "../archive/scan-package.ts";
import { type JsonObject, tryJsonObject } from "../base/json.ts";
import { withDefaultLimits } from "../base/limits.ts";
import { quote } from "../base/printable.ts";
import { normalizeBin } from "../registry/normalize.ts";
import type { VerifiedTarball } from "../sources/source.ts";
import type { Staging } from "../storage/backend.ts";
import { coded } from "../storage/coded.ts";
import type { Context } from "./context.ts";

/** Checks and counts a package's files, and keeps none. */
export async function countFiles(tarball: VerifiedTarball, context: Context): Promise<Contents> {
  const contents = await scanPackage(tarball.bytes, context);
  compareManifest(contents, tarball, context);
  return contents;
}

/** The context with the lower limits that apply to files in memory. */
export function inMemory(context: Context): Context {
  return { ...context, limits: withDefaultLimits(context.options.limits, "memory") };
}

/** Registries do not check that an entry describes its tarball. Gives the package.json inside. */
export function compareManifest(
  { packageJson }: Contents,
  tarball: VerifiedTarball,
  context: Context,
): JsonObject {
  const manifest = tryJsonObject(packageJson) ?? {};
  const listed = idOf(tarball.name, tarball.version);
  const found = idOf(manifest.name, manifest.version);
  // npm drops a leading "v" and build metadata when it publishes.
  const asPublished = found.replace(/@v(?=\d+\.)/, "@").replace(/\+.*/, "");
  if (listed !== found && listed !== asPublished) {
    const what = found === "@" ? "names no package" : `says ${quote(found)}`;
    context.warn("MANIFESTDIFFERS", `The package.json inside ${listed} ${what}`);
  }
  return manifest;
}

/** Writes a package's files, and makes its commands executable. */
export async function writeFiles(
  staging: Pick<Staging, "write" | "makeExecutable">,
  tarball: VerifiedTarball,
  context: Context,
): Promise<Contents & { manifest: JsonObject }> {
  const action = "write to the destination";
  const contents = await scanPackage(
    tarball.bytes,
    context,
    (pieces, folderMode) => coded(action, () => staging.write(pieces, folderMode)),
  );
  const manifest = compareManifest(contents, tarball, context);
  const bins = [tarball.bin, normalizeBin(manifest.name, manifest.bin)];
  for (const path of bins.flatMap((bin) => Object.values(bin ?? {}))) {
    if (contents.sizes.has(path)) await coded(action, () => staging.makeExecutable(path));
  }
  return { ...contents, manifest };
}

function idOf(name: unknown, version: unknown): string {
  return [name, version].map((field) => typeof field === "string" ? field : "").join("@");
}
