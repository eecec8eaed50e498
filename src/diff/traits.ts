// What a reviewer wants to know of one version, apart from its code.
import { scanPackage } from "../archive/scan-package.ts";
import { digestText } from "../base/bytes.ts";
import { asObject, isObject, type JsonObject, tryJsonObject } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import type { Context } from "../package/context.ts";
import type { Fetcher } from "../package/fetcher.ts";
import type { Weight } from "../project/installed.ts";
import { below } from "../project/paths.ts";
import { withoutCredentials } from "../registry/address.ts";
import { normalizeBin } from "../registry/normalize.ts";
import type { VerifiedTarball } from "../sources/source.ts";
import { joinPaths } from "../specifier/path.ts";
import { assemble } from "../storage/assemble.ts";
import { parentOf } from "../storage/paths.ts";
import type { Origin } from "../trust/origin.ts";

const INSTALL_EVENTS = ["preinstall", "install", "postinstall"];
const BUNDLED_MANIFEST = /^(node_modules\/(@[^/]+\/)?[^/]+\/)+package\.json$/;
const GYP_BUILD = "node-gyp rebuild";

export interface InstallScript {
  /** "postinstall script", and for a bundled package's, where that is. */
  title: string;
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
  const scripts = await findScripts(tarball, manifests, sizes, context);
  const bins = manifests.flatMap(({ bin }) => Object.keys(normalizeBin(tarball.name, bin) ?? {}));
  return {
    id: `${tarball.name}@${tarball.version}`,
    signature: tarball.signature,
    provenance: tarball.provenance,
    isFromRegistry: source.version !== undefined,
    scripts,
    hasInstallScript: scripts.length > 0 || listed.hasInstallScript === true,
    scriptFiles: await mapFiles(tarball, scripts.flatMap(({ files }) => files), context, hashOf),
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

/** npm runs the scripts of bundled packages too. */
async function findScripts(
  tarball: VerifiedTarball,
  manifests: JsonObject[],
  sizes: Map<string, number>,
  context: Context,
): Promise<InstallScript[]> {
  // npm builds a package that it takes from git.
  const events = tarball.resolved.startsWith("git")
    ? [...INSTALL_EVENTS, "prepare"]
    : INSTALL_EVENTS;
  const paths = [...sizes.keys()].filter((path) => BUNDLED_MANIFEST.test(path));
  const bundled = await mapFiles(tarball, paths, context, tryJsonObject);
  return [
    ...manifests.flatMap((manifest) => scriptsOf(manifest, "", events, sizes)),
    ...[...bundled].flatMap(([path, manifest = {}]) =>
      scriptsOf(manifest, parentOf(path), INSTALL_EVENTS, sizes)
    ),
  ];
}

function scriptsOf(
  manifest: JsonObject,
  folder: string,
  events: string[],
  sizes: Map<string, number>,
): InstallScript[] {
  const declared = { ...asObject(manifest.scripts) };
  const needsBuild = sizes.has(below(folder, "binding.gyp")) && manifest.gypfile !== false;
  if (needsBuild && !declared.install && !declared.preinstall) declared.install = GYP_BUILD;
  return events.flatMap((event) => {
    const command = declared[event];
    if (typeof command !== "string" || !command) return [];
    const files = command.split(/[\s"'`;&|()=]+/)
      .flatMap((word) => word === "node-gyp" ? "binding.gyp" : [word, `${word}.js`])
      .map((name) => joinPaths([folder, name])).filter((path) => sizes.has(path));
    const title = `${event} script${folder && ` in ${quote(folder)}`}`;
    return { title, command, files };
  });
}

/** What `read` makes of each of some files. */
async function mapFiles<T>(
  { bytes }: VerifiedTarball,
  paths: string[],
  context: Context,
  read: (file: Uint8Array) => T | Promise<T>,
): Promise<Map<string, T>> {
  const results = new Map<string, T>();
  if (paths.length === 0) return results;
  const wanted = new Set(paths);
  let file: Uint8Array | undefined;
  await scanPackage(bytes, quietScan(context, (path) => wanted.has(path)), async (pieces) => {
    for (const { path, data, offset, size } of pieces) {
      file = assemble(file, data, offset, size);
      if (offset + data.length === size) results.set(path, await read(file));
    }
  });
  return results;
}

async function hashOf(file: Uint8Array): Promise<string> {
  return await digestText("SHA-256", file);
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
