// The ways to hand a verified tarball over, but for `unpack`.
import { CALLBACK, checkRule, PATH, PLACE } from "../base/rules.ts";
import type { Shipment } from "../sources/source.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { unprovenOrigin } from "../trust/origin.ts";
import { storageAt } from "./caches.ts";
import { countFiles } from "./contents.ts";
import { type Context, named } from "./context.ts";
import { replaceContents } from "./extract.ts";
import { type Binding, type TarballHandler, withShipment } from "./package.ts";
import { type Receipt, receiptOf } from "./receipt.ts";

const STREAM_CHUNK = 2 ** 16;

/** Called only once the verb's own arguments have passed. */
type Open = () => Promise<Binding>;

async function ship<T>(
  open: Open,
  task: (shipment: Shipment, context: Context) => T | Promise<T>,
): Promise<T> {
  const binding = await open();
  return withShipment(binding, (shipment) => task(shipment, binding.context));
}

export function bytesOf(open: Open): Promise<Uint8Array & Receipt> {
  return ship(
    open,
    (shipment, context) => Object.assign(shipment.bytes.slice(), receiptOf(shipment, context)),
  );
}

export async function saveTo(open: Open, path: string): Promise<Receipt> {
  checkRule("path", path, PATH);
  const { saveFile } = await import("../host/disk-file.ts");
  return ship(open, (shipment, context) => {
    context.options.signal?.throwIfAborted();
    saveFile(path, shipment.bytes);
    return receiptOf(shipment, context);
  });
}

export async function streamTo<T>(open: Open, handler: TarballHandler<T>): Promise<T> {
  checkRule("handler", handler, CALLBACK);
  const body = await ship(
    open,
    (shipment, context) => Object.assign(streamOf(shipment.bytes), receiptOf(shipment, context)),
  );
  // Outside the gate, so that the handler can call other verbs.
  return handler(body);
}

export async function extractTo(
  open: Open,
  destination: string | StorageBackend,
): Promise<Receipt> {
  checkRule("destination", destination, PLACE);
  const storage = await storageAt(destination);
  return ship(open, async (shipment, context) => {
    return receiptOf(shipment, context, await replaceContents(storage, shipment, context));
  });
}

export async function verify(open: Open): Promise<Receipt> {
  const { source, context } = await open();
  const options = { verifyAttestations: true, ...context.options };
  const origin = await named(
    context,
    async () => await source.attest?.() ?? unprovenOrigin(context.label, options),
  );
  return ship(open, async (shipment) => {
    return receiptOf({ ...shipment, ...origin }, context, await countFiles(shipment, context));
  });
}

function streamOf(bytes: Uint8Array): ReadableStream<Uint8Array> {
  let offset = 0;
  return new ReadableStream({
    pull(controller) {
      if (offset < bytes.length) controller.enqueue(bytes.slice(offset, offset += STREAM_CHUNK));
      else controller.close();
    },
  });
}
