import { type Contents, scanPackage } from "../archive/scan-package.ts";
import { type JsonObject, tryJsonObject } from "../base/json.ts";
import { withDefaultLimits } from "../base/limits.ts";
import { quote } from "../base/printable.ts";
import type { VerifiedPackage, VerifiedTarball } from "../sources/source.ts";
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
  verified: VerifiedPackage,
  context: Context,
): JsonObject {
  const manifest = tryJsonObject(packageJson) ?? {};
  const listed = idOf(verified.name, verified.version);
  const found = idOf(manifest.name, manifest.version);
  // npm drops a leading "v" and build metadata when it publishes.
  const asPublished = found.replace(/@v(?=\d+\.)/, "@").replace(/\+.*/, "");
  if (listed !== found && listed !== asPublished) {
    const what = found === "@" ? "names no package" : `says ${quote(found)}`;
    context.warn("MANIFESTDIFFERS", `The package.json inside ${listed} ${what}`);
  }
  return manifest;
}

function idOf(name: unknown, version: unknown): string {
  return [name, version].map((field) => typeof field === "string" ? field : "").join("@");
}
