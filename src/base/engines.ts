// The library does its work by web standards. The command owns its process, and puts the host's
// faster engines here. test/host/engines.test.ts holds each to the results of the one it replaces.

export interface Engines {
  /** Hashes at once, or gives `undefined` for what WebCrypto had better do in the background. */
  digest?(hash: string, data: Uint8Array | string, encoding: "hex" | "base64"): string | undefined;
  /** Gives the check of signatures, as `r || s` over SHA-256, by one valid P-256 key. */
  verifier?(spki: Uint8Array): (signature: Uint8Array, message: Uint8Array) => Promise<boolean>;
  /** Inflates a whole gzip file. It throws on all that is unusual, which is then judged anew. */
  gunzip?(file: Uint8Array): AsyncIterable<Uint8Array>;
}

export const engines: Engines = {};
