import type { Bytes } from "../base/bytes.ts";
import type { Manifest, Packument } from "../registry/documents.ts";
import type { Origin } from "../trust/origin.ts";

/** A tarball that has passed every check, and what is known about it. */
export interface Shipment extends Origin {
  bytes: Bytes;
  name: string;
  version: string;
  resolved: string;
  integrity: string;
}

/** One specifier's package, wherever it lives. Each answer is worked out once. */
export interface Source {
  resolve(): Promise<string>;
  manifest(): Promise<Manifest>;
  packument(): Promise<Packument>;
  shipment(): Promise<Shipment>;
}
