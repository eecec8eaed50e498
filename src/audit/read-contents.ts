// Asks a package what it needs, where only a lockfile has said so.
import { scanPackage } from "../archive/scan-package.ts";
import type { Bytes } from "../base/bytes.ts";
import { LadingError } from "../base/errors.ts";
import { checkIntegrity } from "../base/integrity.ts";
import { type JsonObject, tryJsonObject } from "../base/json.ts";
import type { Context } from "../package/context.ts";
import type { Options } from "../package/options.ts";
import type { ProjectRoot } from "../project/root.ts";
import { openSource } from "../sources/open.ts";
import { parseDependency } from "../specifier/parse.ts";
import { assemble } from "../storage/assemble.ts";
import type { TrustSettings } from "../trust/options.ts";
import type { AuditedPackage } from "./inventory.ts";

const MANIFEST = /^(?:node_modules\/(?:@[^/]+\/)?[^/]+\/)*package\.json$/;

/** A package's own package.json and those that it bundles, by their folders in the project. */
export async function readContents(
  context: Context,
  projectRoot: ProjectRoot,
  item: AuditedPackage,
): Promise<Map<string, JsonObject>> {
  const files = new Map<string, Uint8Array>();
  const options = { signal: context.options.signal, filter: (path: string) => MANIFEST.test(path) };
  const scan = { options, limits: context.limits, warn(): void {} };
  await scanPackage(await tarballOf(context, projectRoot, item), scan, (pieces) => {
    for (const { path, data, offset, size } of pieces) {
      files.set(path, assemble(files.get(path), data, offset, size));
    }
  });
  const manifests = new Map<string, JsonObject>();
  for (const [file, bytes] of files) {
    const manifest = tryJsonObject(bytes);
    if (manifest) manifests.set(`${item.path}/${file}`.slice(0, -"/package.json".length), manifest);
  }
  return manifests;
}

/** A locked package's tarball, held to the lockfile's hash. */
export async function tarballOf(
  context: Context,
  projectRoot: ProjectRoot,
  item: AuditedPackage,
): Promise<Bytes> {
  const { source, name, version = "", address = "" } = item.locked;
  // Packing a commit gives other bytes on each runtime. The commit pins it.
  const integrity = source === "git" ? undefined : item.integrity;
  if (source === "file") {
    const bytes = await projectRoot.read(address);
    if (!bytes) {
      throw new LadingError("ENOENT", `There is no file at ${address}`, { path: address });
    }
    await checkIntegrity(bytes, integrity ? [integrity] : [], `The tarball ${address}`);
    return bytes as Bytes;
  }
  const options: Options & TrustSettings = {
    ...context.options,
    integrity,
    resolved: undefined,
    ignoreScripts: true,
    _isRoot: !item.route?.dependent,
    // Who vouches for it is the business of its own verdict.
    verifySignatures: false,
    verifyAttestations: false,
    provenance: undefined,
    pins: undefined,
  };
  const spec = parseDependency(name, source === "registry" ? version : address);
  const opened = await openSource(spec, { ...context, options, warn(): void {} });
  return (await opened.tarball()).bytes;
}
