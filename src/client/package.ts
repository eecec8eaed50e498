import { CALLBACK, checkRule, PATH, PLACE } from "../base/rules.ts";
import { once } from "../base/share.ts";
import type { Manifest, Packument } from "../registry/documents.ts";
import { openSource } from "../sources/open.ts";
import { fromOf, type Shipment, type Source } from "../sources/source.ts";
import type { Spec } from "../spec/spec.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { unprovenOrigin } from "../trust/origin.ts";
import { storageAt } from "./caches.ts";
import { countFiles, unpackFiles } from "./contents.ts";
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
  /** Runs every check, provenance included. */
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

  async function ship<T>(task: (shipment: Shipment, context: Context) => T): Promise<Awaited<T>> {
    const bound = await binding();
    return await withShipment(bound, (shipment) => task(shipment, bound.context));
  }

  const tarball = (): Promise<Uint8Array & Receipt> =>
    ship((shipment, context) =>
      Object.assign(shipment.bytes.slice(), receiptOf(shipment, context))
    );

  return {
    resolve: () => ask((source) => source.resolve()),
    manifest: () => ask((source) => source.manifest()),
    packument: () => ask((source) => source.packument()),
    tarball: Object.assign(tarball, {
      async file(path: string): Promise<Receipt> {
        checkRule("path", path, PATH);
        const { saveFile } = await import("../host/disk-file.ts");
        return ship((shipment, context) => {
          context.options.signal?.throwIfAborted();
          saveFile(path, shipment.bytes);
          return receiptOf(shipment, context);
        });
      },
      async stream<T>(handler: TarballHandler<T>): Promise<T> {
        checkRule("handler", handler, CALLBACK);
        // Outside the gate, so that the handler can call other verbs.
        return handler(
          await ship((shipment, context) =>
            Object.assign(streamOf(shipment.bytes), receiptOf(shipment, context))
          ),
        );
      },
    }),
    async extract(destination) {
      checkRule("destination", destination, PLACE);
      const [storage, { extractTo }] = [await storageAt(destination), await import("./extract.ts")];
      return ship(async (shipment, context) =>
        receiptOf(shipment, context, await extractTo(storage, shipment, context))
      );
    },
    unpack: () =>
      ship(async (shipment, context) => {
        const { files, ...counted } = await unpackFiles(shipment, context);
        const manifest = await (await binding()).source.manifest();
        return { ...receiptOf(shipment, context, counted), manifest, files };
      }),
    async verify() {
      const { context: { label, options } } = await binding();
      const origin = await ask(async (source) =>
        await source.attest?.() ?? unprovenOrigin(label, { verifyAttestations: true, ...options })
      );
      return ship(async (shipment, context) =>
        receiptOf({ ...shipment, ...origin }, context, await countFiles(shipment, context))
      );
    },
  };
}

const STREAM_CHUNK = 2 ** 16;

function streamOf(bytes: Uint8Array): ReadableStream<Uint8Array> {
  let offset = 0;
  return new ReadableStream({
    pull(controller) {
      if (offset < bytes.length) controller.enqueue(bytes.slice(offset, offset += STREAM_CHUNK));
      else controller.close();
    },
  });
}
