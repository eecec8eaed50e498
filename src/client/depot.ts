// How the packages of a tree are got: each one through the same checks as a lone `extract`.
import { onAbort } from "../base/abort.ts";
import type { Bytes } from "../base/bytes.ts";
import { codeOf, LadingError } from "../base/errors.ts";
import { checkIntegrity } from "../base/integrity.ts";
import { printable, quote, redactUrls } from "../base/printable.ts";
import { once } from "../base/share.ts";
import type { Manifest } from "../registry/documents.ts";
import { parseVersion } from "../semver/version.ts";
import { checkAllowed } from "../sources/open.ts";
import { fromOf, type Shipment } from "../sources/source.ts";
import { parseDependency } from "../spec/parse.ts";
import { isPackageName } from "../spec/plain.ts";
import type { Spec } from "../spec/spec.ts";
import { type Entry, entryOf } from "../tree/entry.ts";
import { weightOf } from "../tree/changes.ts";
import { labelOf } from "../tree/explain.ts";
import type { Candidate, Edge, Node } from "../tree/graph.ts";
import { groupByContent, type Slot } from "../tree/layout.ts";
import type { InstallOptions } from "../tree/options.ts";
import type { Weight } from "../tree/reports.ts";
import { isUnavailable } from "../tree/supply.ts";
import { forEach } from "../base/tasks.ts";
import { treeOfDisk, treeOfStorage } from "../pack/file-tree.ts";
import { readGlobalRules } from "../pack/global-ignore.ts";
import { packTree } from "../pack/tarball.ts";
import { tarballSource } from "../sources/simulated.ts";
import { joinPaths } from "../spec/path.ts";
import type { Site } from "../tree/project.ts";
import { type Context, createContext, named } from "./context.ts";
import type { Options } from "./options.ts";
import { bind, type Binding, withShipment } from "./package.ts";
import type { Warning } from "./receipt.ts";
import type { Settled } from "./session.ts";

/** A specifier, as a tree asks for it. */
interface Order {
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

export class Depot {
  readonly site: Site;
  readonly settled: Settled<InstallOptions>;
  readonly options: Options & InstallOptions;
  /** Cuts short all that is under way, once one failure has settled the outcome. */
  readonly abort: (reason: unknown) => void;
  readonly warnings = new Map<string, Warning>();
  /** One packument serves every range of a name. */
  readonly #packumentCache = new Map();
  readonly #picks = new Map<string, Promise<Entry>>();
  /** A binding holds its tarball once it has it, so each is dropped when that is used. */
  readonly #bindings = new Map<Entry, () => Promise<Binding>>();

  constructor(site: Site, settled: Settled<InstallOptions>, controller: AbortController) {
    this.site = site;
    this.settled = settled;
    this.options = settled.options;
    this.abort = (reason) => controller.abort(reason);
  }

  readonly warn = (code: string, text: string): void => {
    const message = printable(redactUrls(text));
    this.warnings.set(code === "CACHEFAILED" ? code : message, { code, message });
  };

  checkAllowed({ spec, isDirect = false }: Order): void {
    checkAllowed(spec, createContext(this.settled, "", { _isRoot: isDirect }));
  }

  // deno-lint-ignore require-await
  async #bind(order: Order, overrides?: Options): Promise<Binding> {
    const { spec, local, isDirect = false } = order;
    overrides = { ...overrides, _isRoot: isDirect };
    if (local === undefined) return bind(this.settled, spec, overrides);
    this.checkAllowed(order);
    // A project may be in any back end, so its files are not read as a path would be.
    const context = createContext(this.settled, fromOf(spec), overrides);
    const resolve = (): Promise<string> => Promise.resolve(`file:${local}`);
    const load = (): Promise<Bytes> => this.#loadLocal(local, spec, context);
    return { context, source: tarballSource(spec, context, resolve, load) };
  }

  async #loadLocal(path: string, { type }: Spec, { limits, options }: Context): Promise<Bytes> {
    if (type === "directory") {
      const { storage, where } = this.site;
      const settings = { limits, signal: options.signal, globalRules: readGlobalRules(options) };
      const packed = where
        ? await packTree(treeOfDisk(), joinPaths([where.replaceAll("\\", "/"), path]), settings)
        : await packTree(treeOfStorage(storage), path, settings);
      return packed.bytes;
    }
    const bytes = await this.site.read(path);
    if (!bytes) throw new LadingError("ENOENT", `There is no file at ${path}`, { path });
    await checkIntegrity(
      bytes,
      options.integrity ? [options.integrity] : [],
      `The tarball ${path}`,
    );
    return bytes as Bytes;
  }

  /** The package that a specifier picks. */
  pick(order: Order): Promise<Entry> {
    const { spec, local, isDirect, isOptional, isChosen } = order;
    const key = spec.registry
      ? `${isOptional} ${isChosen} ${spec.raw}`
      : `${isDirect} ${local ?? spec.rawSpec}`;
    if (!this.#picks.has(key)) this.#picks.set(key, this.#pick(order));
    return this.#picks.get(key)!;
  }

  async #pick(order: Order): Promise<Entry> {
    const { spec } = order;
    const { packumentCache = this.#packumentCache } = this.settled.options;
    // The abbreviated packument has no `libc` and no licence. A download makes up for that.
    const isFull = order.isChosen || this.options.fullMetadata || this.options.packageLockOnly;
    const age = order.isChosen ? { before: null, minimumReleaseAge: 0 } : {};
    let binding = await this.#bind(order, { ...age, packumentCache, fullMetadata: isFull });
    let manifest = await manifestOf(binding);
    if (spec.registry && !isFull && (order.isOptional || manifest.os || manifest.cpu)) {
      binding = await this.#bind(order, { packumentCache, fullMetadata: true });
      manifest = await manifestOf(binding);
    }
    const entry = entryOf(manifest);
    // An entry may call itself anything. What was asked for is what the signature is about.
    if (spec.registry) {
      const version = await binding.source.version!();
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
    this.#bindings.set(entry, () => Promise.resolve(binding));
    return entry;
  }

  /** The source of exactly this package, held to what is recorded about it. */
  bindingOf({ entry, origin }: Candidate, order = origin && orderOf(origin)): Promise<Binding> {
    if (!this.#bindings.has(entry)) {
      const { name, version, resolved = "", integrity } = entry;
      let { spec } = order!;
      const overrides: Options = { integrity, before: null, minimumReleaseAge: 0 };
      if (spec.registry) {
        spec = parseDependency(name!, version!);
        overrides.resolved = resolved || undefined;
      } else if (spec.type === "git") {
        // The lockfile has the commit, and only the specifier has the credentials.
        spec = parseDependency(name!, spec.rawSpec.split("#")[0] + resolved.replace(/^[^#]*/, ""));
        overrides.integrity = undefined;
      }
      this.#bindings.set(entry, once(() => this.#bind({ ...order, spec }, overrides)));
    }
    return this.#bindings.get(entry)!();
  }

  /** Runs a task on a package's verified tarball, and then lets go of that. */
  async use<T>(
    candidate: Candidate,
    task: (shipment: Shipment, context: Context) => Promise<T>,
  ): Promise<T> {
    const binding = await this.bindingOf(candidate);
    const { context } = binding;
    const result = await withShipment(binding, (shipment) => task(shipment, context));
    this.#bindings.delete(candidate.entry);
    for (const { code, message } of context.warnings) {
      this.warn(
        code,
        message.includes(candidate.entry.name!) ? message : `${context.label}: ${message}`,
      );
    }
    return result;
  }
}

export function orderOf({ spec, local, from, type }: Edge): Order {
  return { spec: spec!, local, isDirect: !!from.isFolder, isOptional: type === "optional" };
}

export function manifestOf({ source, context }: Binding): Promise<Manifest> {
  return named(context, () => source.manifest());
}

/** Runs a task with a depot, and then ends whatever that fetched on a guess and nobody needed. */
export async function withDepot<T>(
  site: Site,
  settled: Settled<InstallOptions>,
  task: (depot: Depot) => Promise<T>,
): Promise<T> {
  const { signal } = settled.options;
  const controller = new AbortController();
  const stopListening = onAbort(signal, () => controller.abort(signal?.reason));
  const options = { ...settled.options, signal: controller.signal, ignoreScripts: true };
  // For npm, whoever asks for no scripts asks for no extension file either.
  if (settled.options.ignoreScripts) options.ignoreExtension = true;
  try {
    signal?.throwIfAborted();
    return await task(new Depot(site, { ...settled, options }, controller));
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    stopListening();
    controller.abort();
  }
}

/** Runs a task for the copies of each package that is no link, and reports the progress. */
export async function forEachPackage<T extends Slot>(
  depot: Depot,
  slots: T[],
  task: (copies: T[]) => Promise<void>,
): Promise<void> {
  const groups = groupByContent(slots.filter(({ link }) => link === undefined));
  let loaded = 0;
  await forEach(groups.values(), PACKAGES_AT_ONCE, async (copies) => {
    try {
      await task(copies);
    } catch (error) {
      depot.abort(error);
      throw error;
    }
    loaded++;
    const spec = labelOf(copies[0].node);
    depot.options.onProgress?.({ phase: "install", spec, loaded, total: groups.size });
  });
}

/** What the registry says that a package weighs. */
export async function listedWeight(depot: Depot, node: Node): Promise<Partial<Weight>> {
  if (!node.origin?.spec?.registry) return {};
  try {
    const manifest = await manifestOf(await depot.bindingOf(node));
    const { _size: size, _unpackedSize: unpackedSize, dist } = manifest;
    return weightOf({ size, unpackedSize, fileCount: dist?.fileCount });
  } catch (error) {
    if (isUnavailable(error) || codeOf(error) === "ENOTCACHED") return {};
    throw error;
  }
}
