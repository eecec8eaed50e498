// The few places where an adapter needs the library to act as the package that it stands in for.
// They are passed as the option `_adapter`, which is no promise to anyone else.
import type { Bytes } from "./bytes.ts";

/** A whole answer to a verb's request. */
export interface Answer {
  status: number;
  statusText: string;
  url: string;
  headers: Map<string, string>;
  bytes: Uint8Array;
  /** Why the server refused, without the secrets that it was sent. */
  reason?: string;
}

/** Node's own ways to shape a connection. */
export interface Connection {
  /** An `http.Agent`, a function that gives one for a URL, or `false` for a socket of its own. */
  agent?: unknown;
  /** As the option `dns` of `createFetch`. */
  dns?: object;
  /** Options of `tls.connect`, such as `pfx` or `ciphers`. */
  tls?: Record<string, unknown>;
}

/** What a package.json says about its files, as lines of ignore files. */
export interface FileRules {
  /** Takes the place of the top folder's ignore file. */
  listed?: string;
  /** Comes last in the top folder, and so wins. */
  final: string;
  /** Comes last in the folders of these paths. */
  nested: Map<string, string>;
}

/** How a folder becomes a tarball. */
export interface TarballFormat {
  /** Replaces our own reading of package.json. */
  rules?(
    manifest: object,
    kindOf: (path: string) => Promise<string | undefined>,
  ): Promise<FileRules>;
  sort(paths: Iterable<string>): string[];
  /** The parts of a file's entry, or `undefined` to leave it to our own writer. */
  entry(path: string, mode: number, data: Uint8Array, manifest: object): Uint8Array[] | undefined;
  gzip(batches: AsyncIterable<Bytes>, limit: number): Promise<Bytes>;
}

export interface AdapterHooks extends Connection {
  format?: TarballFormat;
  /** Told of a request, and then of its answer. What it gives is added to a refusal. */
  watch?(url: URL, limit: "documentBytes" | "tarballBytes"): (answer: Answer) => object | undefined;
  /** Builds a git dependency in its checkout. */
  prepare?(folder: string): Promise<void>;
}

/** Options that may come from an adapter. */
export interface Adapted {
  _adapter?: AdapterHooks;
}
