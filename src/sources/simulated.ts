// A tarball that no registry describes gets its manifest and packument from its own package.json.
import { scanPackage } from "../archive/scan-package.ts";
import type { Bytes } from "../base/bytes.ts";
import { LadingError } from "../base/errors.ts";
import { parseJsonObject } from "../base/json.ts";
import { once } from "../base/share.ts";
import type { Manifest, Packument } from "../registry/documents.ts";
import { normalizeManifest } from "../registry/normalize.ts";
import type { Spec } from "../spec/parse.ts";
import { integrityOf } from "../base/integrity.ts";
import { unprovenOrigin } from "../trust/origin.ts";
import type { SourceContext } from "./context.ts";
import { fromOf, type Source } from "./source.ts";

/** The package.json inside a tarball. */
export async function manifestIn(tarball: Bytes, context: SourceContext): Promise<Manifest> {
  const options = { signal: context.options.signal, filter: () => false };
  const { packageJson } = await scanPackage(tarball, {
    options,
    limits: context.limits,
    warn() {},
  });
  if (!packageJson) {
    throw new LadingError("ENOENT", "The tarball has no package.json", { path: "package.json" });
  }
  // Fields such as `_integrity` and `_signatures` are findings, which a package may not claim.
  const fields = Object.entries(parseJsonObject(packageJson, "package.json"));
  return normalizeManifest(Object.fromEntries(fields.filter(([key]) => key[0] !== "_")));
}

/** A packument with the one version that a manifest describes. */
export function simulatePackument(manifest: Manifest, tarball: string, tag = "latest"): Packument {
  const { name, version, _integrity: integrity } = manifest;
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
  const shipment = once(async () => {
    const origin = unprovenOrigin(fromOf(spec), options);
    const [resolved, bytes] = [await resolve(), await load()];
    const integrity = options.integrity || await integrityOf(bytes);
    const manifest = await manifestIn(bytes, context);
    const [name, version] = [manifest.name, manifest.version]
      .map((field: unknown) => typeof field === "string" ? field : "");
    return { ...origin, bytes, name, version, resolved, integrity, manifest };
  });
  async function manifest(): Promise<Manifest> {
    const { manifest, integrity, resolved } = await shipment();
    return { ...manifest, _integrity: integrity, _resolved: resolved, _from: fromOf(spec) };
  }
  return {
    resolve,
    manifest,
    shipment,
    packument: async () =>
      simulatePackument(await manifest(), `file:${await resolve()}`, options.defaultTag),
  };
}
