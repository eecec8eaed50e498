import { type Contents, scanPackage } from "../archive/scan-package.ts";
import { type JsonObject, tryJsonObject } from "../base/json.ts";
import { settleLimits } from "../base/limits.ts";
import { quote } from "../base/printable.ts";
import type { Shipment } from "../sources/source.ts";
import { assemble } from "../storage/assemble.ts";
import type { Context } from "./context.ts";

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

export function inMemory(context: Context): Context {
  return { ...context, limits: settleLimits(context.options.limits, "memory") };
}

/** Registries do not check that an entry describes its tarball. Gives the tarball's own word. */
export function compareManifest(
  { packageJson }: Contents,
  shipment: Shipment,
  context: Context,
): JsonObject {
  const manifest = tryJsonObject(packageJson) ?? {};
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
