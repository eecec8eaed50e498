// What a reviewer wants to know of one version, apart from its code.
import { scanPackage } from "../archive/scan-package.ts";
import { digest, toHex } from "../base/bytes.ts";
import { asObject, isObject, type JsonObject, tryJsonObject } from "../base/json.ts";
import type { Context } from "../package/context.ts";
import type { Fetcher } from "../package/fetcher.ts";
import type { Weight } from "../project/installed.ts";
import { withoutCredentials } from "../registry/address.ts";
import { normalizeBin } from "../registry/normalize.ts";
import type { VerifiedTarball } from "../sources/source.ts";
import { joinPaths } from "../specifier/path.ts";
import { assemble } from "../storage/assemble.ts";
import type { Origin } from "../trust/origin.ts";

const INSTALL_EVENTS = ["preinstall", "install", "postinstall"];
const GYP_BUILD = "node-gyp rebuild";

export interface InstallScript {
  event: string;
  command: string;
  /** The package's files that the command names. */
  files: string[];
}

export interface Dependency {
  name: string;
  spec: string;
}

export interface Traits extends Origin {
  /** `name@version` */
  id: string;
  isFromRegistry: boolean;
  scripts: InstallScript[];
  /** An abbreviated entry says this much, and leaves out its scripts. */
  hasInstallScript: boolean;
  /** The hash of each file that a script names. */
  scriptFiles: Map<string, string>;
  dependencies: Dependency[];
  bins: string[];
  license: string | undefined;
  /** Known only with `fullMetadata`. */
  published: string | undefined;
  weight: Weight;
}

/**
 * A publisher can make the registry's entry and the tarball's package.json disagree, and package
 * managers act on parts of each. So whatever either declares counts.
 */
export async function readTraits(
  { source, context }: Fetcher,
  tarball: VerifiedTarball,
): Promise<Traits> {
  const { sizes, packageJson, unpackedSize, fileCount } = await scanPackage(
    tarball.bytes,
    quietScan(context),
  );
  const listed = await source.manifest();
  const manifests = [tryJsonObject(packageJson) ?? {}, listed];
  const scripts = manifests.flatMap((manifest) => scriptsOf(manifest, sizes, tarball));
  const bins = manifests.flatMap(({ bin }) => Object.keys(normalizeBin(tarball.name, bin) ?? {}));
  return {
    id: `${tarball.name}@${tarball.version}`,
    signature: tarball.signature,
    provenance: tarball.provenance,
    isFromRegistry: source.version !== undefined,
    scripts,
    hasInstallScript: scripts.length > 0 || listed.hasInstallScript === true,
    scriptFiles: await hashFiles(tarball, new Set(scripts.flatMap(({ files }) => files)), context),
    dependencies: manifests.flatMap(dependenciesOf),
    bins,
    license: manifests.map(licenseOf).find(Boolean),
    published: source.version && listed._time,
    weight: { size: tarball.bytes.length, unpackedSize, fileCount },
  };
}

/** Without the caller's `filter`, which must not hide a script. */
function quietScan(
  { options: { signal }, limits }: Context,
  filter?: (path: string) => boolean,
): Parameters<typeof scanPackage>[1] {
  return { options: { signal, filter }, limits, warn() {} };
}

function scriptsOf(
  manifest: JsonObject,
  sizes: Map<string, number>,
  { resolved }: VerifiedTarball,
): InstallScript[] {
  const declared = { ...asObject(manifest.scripts) };
  const needsBuild = sizes.has("binding.gyp") && manifest.gypfile !== false;
  if (needsBuild && !declared.install && !declared.preinstall) declared.install = GYP_BUILD;
  // npm builds a package that it takes from git.
  const events = resolved.startsWith("git") ? [...INSTALL_EVENTS, "prepare"] : INSTALL_EVENTS;
  return events.flatMap((event) => {
    const command = declared[event];
    if (typeof command !== "string" || !command) return [];
    const words = command.split(/[\s"'`;&|()=]+/).filter(Boolean).map((word) => joinPaths([word]));
    const names = words.flatMap((word) =>
      word === "node-gyp" ? "binding.gyp" : [word, `${word}.js`]
    );
    return { event, command, files: [...new Set(names)].filter((name) => sizes.has(name)) };
  });
}

async function hashFiles(
  { bytes }: VerifiedTarball,
  paths: Set<string>,
  context: Context,
): Promise<Map<string, string>> {
  const hashes = new Map<string, string>();
  if (paths.size === 0) return hashes;
  let file: Uint8Array | undefined;
  await scanPackage(bytes, quietScan(context, (path) => paths.has(path)), async (pieces) => {
    for (const { path, data, offset, size } of pieces) {
      file = assemble(file, data, offset, size);
      if (offset + data.length === size) hashes.set(path, toHex(await digest("SHA-256", file)));
    }
  });
  return hashes;
}

/** All that installing the package installs too, which an optional peer is not. */
function dependenciesOf(manifest: JsonObject): Dependency[] {
  const meta = asObject(manifest.peerDependenciesMeta);
  const peers = Object.entries(asObject(manifest.peerDependencies))
    .filter(([name]) => !asObject(meta[name]).optional);
  return [
    ...Object.entries(asObject(manifest.dependencies)),
    ...Object.entries(asObject(manifest.optionalDependencies)),
    ...peers,
  ].map(([name, spec]) => ({
    name,
    spec: typeof spec === "string" ? withoutCredentials(spec) : "",
  }));
}

/** Old packages write `{ type }`, or a list under `licenses`. */
function licenseOf({ license, licenses }: JsonObject): string | undefined {
  const names = [license ?? licenses].flat().map((item) => isObject(item) ? item.type : item);
  return names.filter((name) => typeof name === "string").join(" OR ") || undefined;
}
