// Picks and fetches the packages of a tree: each one through the same checks as a lone `extract`.
import type { Warn } from "../archive/entry-rules.ts";
import type { Bytes } from "../base/bytes.ts";
import { codeOf, LadingError } from "../base/errors.ts";
import { checkIntegrity } from "../base/integrity.ts";
import { quote } from "../base/printable.ts";
import { once } from "../base/share.ts";
import { isWindows } from "../host/mod.ts";
import { treeOfDisk, treeOfStorage } from "../pack/file-tree.ts";
import { readGlobalRules } from "../pack/global-ignore.ts";
import { packTree } from "../pack/tarball.ts";
import { type Context, createContext } from "../package/context.ts";
import { type Fetcher, openFetcher, withTarball } from "../package/fetcher.ts";
import { manifestOf } from "../package/metadata.ts";
import type { Options } from "../package/options.ts";
import type { CallConfig } from "../package/session.ts";
import { type Entry, entryOf } from "../project/entry.ts";
import { type Weight, weightOf } from "../project/installed.ts";
import type { InstallOptions } from "../project/options.ts";
import type { ProjectRoot } from "../project/root.ts";
import { parseVersion } from "../semver/version.ts";
import { checkAllowed } from "../sources/open.ts";
import { fromOf, type VerifiedTarball } from "../sources/source.ts";
import { tarballSource } from "../sources/tarball-source.ts";
import { parseDependency } from "../specifier/parse.ts";
import { joinPaths } from "../specifier/path.ts";
import { isPackageName } from "../specifier/registry-spec.ts";
import type { Spec } from "../specifier/spec.ts";
import { isUnavailable } from "./resolve/candidates.ts";
import type { Candidate, Edge, Node } from "./resolve/graph.ts";

/** A specifier, and what is known about whoever asks for it. */
interface WantedPackage {
  spec: Spec;
  /** The tarball or folder that it names, from the project. */
  local?: string;
  /** The project itself asks for it. */
  isDirect?: boolean;
  /** Whoever asks can do without it. */
  isOptional?: boolean;
  /** Its version is chosen already, so no age rule applies. It may never be downloaded. */
  isChosen?: boolean;
}

export const PACKAGES_AT_ONCE = 32;

/** Keeps a fetcher for each package, so that one that was picked is not looked up again. */
export class Fetchers {
  readonly #projectRoot: ProjectRoot;
  readonly #config: CallConfig<InstallOptions>;
  readonly #warn: Warn;
  /** One packument serves every range of a name. */
  readonly #packumentCache = new Map();
  readonly #picks = new Map<string, Promise<Entry>>();
  /** A fetcher keeps its tarball in memory, so it is removed from here once that is unpacked. */
  readonly #fetchers = new Map<Entry, () => Promise<Fetcher>>();

  constructor(projectRoot: ProjectRoot, config: CallConfig<InstallOptions>, warn: Warn) {
    this.#projectRoot = projectRoot;
    this.#config = config;
    this.#warn = warn;
  }

  /** @throws {LadingError} `EALLOWGIT` and its siblings. */
  checkAllowed({ spec, isDirect = false }: WantedPackage): void {
    checkAllowed(spec, createContext(this.#config, "", { _isRoot: isDirect }));
  }

  async #open(wanted: WantedPackage, overrides?: Options): Promise<Fetcher> {
    const { spec, local, isDirect = false } = wanted;
    overrides = { ...overrides, _isRoot: isDirect };
    if (local === undefined) return await openFetcher(this.#config, spec, overrides);
    this.checkAllowed(wanted);
    // A project may be in any back end, so its files are not read as a path would be.
    const context = createContext(this.#config, fromOf(spec), overrides);
    const resolve = (): Promise<string> => Promise.resolve(`file:${local}`);
    const load = (): Promise<Bytes> => this.#loadLocal(local, spec, context);
    return { context, source: tarballSource(spec, context, resolve, load) };
  }

  async #loadLocal(path: string, { type }: Spec, { limits, options }: Context): Promise<Bytes> {
    if (type === "directory") {
      const { storage, where } = this.#projectRoot;
      const settings = { limits, signal: options.signal, globalRules: readGlobalRules(options) };
      const packed = where
        ? await packTree(
          treeOfDisk(),
          joinPaths([where.replaceAll("\\", "/"), path], isWindows()),
          settings,
        )
        : await packTree(treeOfStorage(storage), path, settings);
      return packed.bytes;
    }
    const bytes = await this.#projectRoot.read(path);
    if (!bytes) throw new LadingError("ENOENT", `There is no file at ${path}`, { path });
    await checkIntegrity(
      bytes,
      options.integrity ? [options.integrity] : [],
      `The tarball ${path}`,
    );
    return bytes as Bytes;
  }

  /** The package that a specifier picks. */
  pick(wanted: WantedPackage): Promise<Entry> {
    const { spec, local, isDirect, isOptional, isChosen } = wanted;
    const key = spec.registry
      ? `${isOptional} ${isChosen} ${spec.raw}`
      : `${isDirect} ${local ?? spec.rawSpec}`;
    if (!this.#picks.has(key)) this.#picks.set(key, this.#pick(wanted));
    return this.#picks.get(key)!;
  }

  async #pick(wanted: WantedPackage): Promise<Entry> {
    const { spec } = wanted;
    const { packumentCache = this.#packumentCache } = this.#config.options;
    // The abbreviated packument has no `libc` and no licence. A download makes up for that.
    const isFull = wanted.isChosen || this.#config.options.fullMetadata ||
      this.#config.options.packageLockOnly;
    const age = wanted.isChosen ? { before: null, minimumReleaseAge: 0 } : {};
    let fetcher = await this.#open(wanted, { ...age, packumentCache, fullMetadata: isFull });
    let manifest = await manifestOf(fetcher);
    if (spec.registry && !isFull && (wanted.isOptional || manifest.os || manifest.cpu)) {
      fetcher = await this.#open(wanted, { packumentCache, fullMetadata: true });
      manifest = await manifestOf(fetcher);
    }
    const entry = entryOf(manifest);
    // An entry may call itself anything. What was asked for is what the signature is about.
    if (spec.registry) {
      const version = await fetcher.source.version!();
      if (!parseVersion(version, true)) {
        throw new LadingError(
          "ETARGET",
          `${spec.raw} leads to ${quote(version)}, which is no version`,
        );
      }
      Object.assign(entry, { name: spec.name, version });
    }
    if (!isPackageName(entry.name)) entry.name = spec.name;
    // A URL whose secret was blanked out would lead nowhere. The registry knows the real one.
    if (spec.type === "remote") entry.resolved = spec.fetchSpec!;
    else if (!spec.registry || !manifest._resolved?.includes("***")) {
      entry.resolved = manifest._resolved;
    }
    // Packing a commit or a folder gives other bytes on each runtime.
    if (spec.type !== "git" && spec.type !== "directory") entry.integrity = manifest._integrity;
    this.#fetchers.set(entry, () => Promise.resolve(fetcher));
    return entry;
  }

  /** The source of exactly this package, held to what is recorded about it. */
  fetcherOf({ entry, origin }: Candidate, wanted = origin && wantedBy(origin)): Promise<Fetcher> {
    if (!this.#fetchers.has(entry)) {
      const { name, version, resolved = "", integrity } = entry;
      let { spec } = wanted!;
      const overrides: Options = { integrity, before: null, minimumReleaseAge: 0 };
      if (spec.registry) {
        spec = parseDependency(name!, version!);
        overrides.resolved = resolved || undefined;
      } else if (spec.type === "git") {
        // The lockfile has the commit, and only the specifier has the credentials.
        spec = parseDependency(name!, spec.rawSpec.split("#")[0] + resolved.replace(/^[^#]*/, ""));
        overrides.integrity = undefined;
      }
      this.#fetchers.set(entry, once(() => this.#open({ ...wanted, spec }, overrides)));
    }
    return this.#fetchers.get(entry)!();
  }

  /** Runs a task on a package's verified tarball, and then lets go of that. */
  useTarball<T>(
    candidate: Candidate,
    task: (tarball: VerifiedTarball, context: Context) => Promise<T>,
  ): Promise<T> {
    return this.use(
      candidate,
      (fetcher) => withTarball(fetcher, (tarball) => task(tarball, fetcher.context)),
    );
  }

  /** Runs the last task on a package's fetcher, and passes its warnings on. */
  async use<T>(candidate: Candidate, task: (fetcher: Fetcher) => Promise<T>): Promise<T> {
    const fetcher = await this.fetcherOf(candidate);
    const { context } = fetcher;
    const result = await task(fetcher);
    this.#fetchers.delete(candidate.entry);
    for (const { code, message } of context.warnings) {
      this.#warn(
        code,
        message.includes(candidate.entry.name!) ? message : `${context.label}: ${message}`,
      );
    }
    return result;
  }
}

export function wantedBy({ spec, local, from, type }: Edge): WantedPackage {
  return { spec: spec!, local, isDirect: !!from.isFolder, isOptional: type === "optional" };
}

/** What the registry says that a package weighs. */
export async function listedWeight(fetchers: Fetchers, node: Node): Promise<Partial<Weight>> {
  if (!node.origin?.spec?.registry) return {};
  try {
    const manifest = await manifestOf(await fetchers.fetcherOf(node));
    const { _size: size, _unpackedSize: unpackedSize, dist } = manifest;
    return weightOf({ size, unpackedSize, fileCount: dist?.fileCount });
  } catch (error) {
    if (isUnavailable(error) || codeOf(error) === "ENOTCACHED") return {};
    throw error;
  }
}
