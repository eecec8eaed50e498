import { once } from "../base/share.ts";
import type { Manifest, Packument } from "../registry/documents.ts";
import { openSource } from "../sources/open.ts";
import { fromOf, type Shipment, type Source } from "../sources/source.ts";
import type { Spec } from "../spec/spec.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { unpackFiles } from "./contents.ts";
import { type Context, createContext, named } from "./context.ts";
import type { Options } from "./options.ts";
import { type Receipt, receiptOf } from "./receipt.ts";
import type { Settled } from "./session.ts";

/** A package's files, in memory, with its receipt. */
export interface Unpacked extends Receipt {
  /** What `manifest` gives. */
  manifest: Manifest;
  /** Each file's bytes by its path. They may be views of larger buffers. */
  files: Map<string, Uint8Array>;
}

/** Takes a verified tarball as a stream. */
export type TarballHandler<T> = (body: ReadableStream<Uint8Array> & Receipt) => T | Promise<T>;

/** The verbs, bound to one specifier. It is resolved once and downloaded once. */
export interface Package {
  /** The tarball's URL, the file's path, or the repository with a commit. */
  resolve(): Promise<string>;
  /** The manifest of the version that was picked. */
  manifest(): Promise<Manifest>;
  /** Every version. */
  packument(): Promise<Packument>;
  /** The verified tarball: as bytes, in a file, or as a stream. */
  tarball: {
    (): Promise<Uint8Array & Receipt>;
    file(path: string): Promise<Receipt>;
    stream<T>(handler: TarballHandler<T>): Promise<T>;
  };
  /** Replaces what a folder or a back end holds by the package's files. */
  extract(destination: string | StorageBackend): Promise<Receipt>;
  /** The files, in memory. */
  unpack(): Promise<Unpacked>;
  /** Runs every check, provenance included. Unlike the verb, it fills the cache. */
  verify(): Promise<Receipt>;
}

/** A source, and the work on it. */
export interface Binding {
  source: Source;
  context: Context;
}

/** @param overrides options for this package alone, such as a lockfile's `integrity`. */
export async function bind(settled: Settled, spec: Spec, overrides?: Options): Promise<Binding> {
  const context = createContext(settled, fromOf(spec), overrides);
  return { context, source: await named(context, () => openSource(spec, context)) };
}

/** Runs a task on the verified tarball, in one of the places that bound how many are held. */
export function withShipment<T>(
  { source, context }: Binding,
  task: (shipment: Shipment) => T | Promise<T>,
): Promise<T> {
  const { shared: { hold }, options: { signal } } = context;
  return named(context, () => hold.run(async () => task(await source.shipment()), signal));
}

export function createPackage(open: () => Promise<Binding>): Package {
  const binding = once(open);

  async function ask<T>(task: (source: Source) => Promise<T>): Promise<T> {
    const { source, context } = await binding();
    return named(context, () => task(source));
  }

  // A page that only unpacks loads none of these.
  const deliveries = (): Promise<typeof import("./deliveries.ts")> => import("./deliveries.ts");

  const tarball = async (): Promise<Uint8Array & Receipt> => (await deliveries()).bytesOf(binding);

  return {
    resolve: () => ask((source) => source.resolve()),
    manifest: () => ask((source) => source.manifest()),
    packument: () => ask((source) => source.packument()),
    tarball: Object.assign(
      tarball,
      {
        file: async (path) => (await deliveries()).saveTo(binding, path),
        stream: async (handler) => (await deliveries()).streamTo(binding, handler),
      } satisfies Pick<Package["tarball"], "file" | "stream">,
    ),
    extract: async (destination) => (await deliveries()).extractTo(binding, destination),
    verify: async () => (await deliveries()).verify(binding),
    async unpack() {
      const bound = await binding();
      const { source, context } = bound;
      return withShipment(bound, async (shipment) => {
        const { files, ...counted } = await unpackFiles(shipment, context);
        const manifest = await source.manifest();
        return { ...receiptOf(shipment, context, counted), manifest, files };
      });
    },
  };
}
