import type { Buffer } from "node:buffer";
import {
  type Manifest,
  open,
  type Options,
  type Package,
  type Packument,
  type Receipt,
  type Spec,
} from "../../../mod.ts";
import type { AdapterHooks, Answer } from "../../base/adapter-hooks.ts";
import { codeOf } from "../../base/errors.ts";
import { parseIntegrity } from "../../base/integrity.ts";
import { withoutCredentials } from "../../registry/address.ts";
import { ByteStream, toBuffer } from "../byte-stream.ts";
import { log } from "../log.ts";
import { logRetry } from "../network-options.ts";
import { toPacoteError } from "./errors.ts";
import { createHooks } from "./hooks.ts";
import { type PacoteOptions, registryOf, verbOptions } from "./options.ts";
import { absoluteSpec, readSpec, type Specifier } from "./spec.ts";

/** Where a tarball came from, and its hash. */
export interface FetchResult {
  /** The specifier, in its normal form. */
  from: string;
  /** The tarball's URL, the file's path, or the repository with a commit. */
  resolved: string;
  /** The tarball's hash, as Subresource Integrity. */
  integrity: string;
}

/** Takes a verified tarball as a stream. */
export type StreamHandler<T> = (stream: ByteStream & FetchResult) => T | Promise<T>;

const STREAM_CHUNK = 2 ** 16;

/** One specifier's package. There is a subclass for each kind of source. */
export abstract class Fetcher {
  /** The specifier, parsed. */
  readonly spec: Spec;
  /** A copy of the options. */
  readonly opts: PacoteOptions;
  /** The name of the class. */
  readonly type: string;
  /** The registry's URL. */
  registry: string | undefined;
  /** The specifier, in its normal form. */
  from: string;
  /** Where the tarball is, once that is known. */
  resolved: string | null;
  /** Its hash, once that is known. */
  integrity: string | null;
  /** The manifest, once that is known. */
  package: Manifest | null = null;
  #opened: Package | undefined;
  #hasAskedForTarball = false;

  /** Fetches nothing yet. */
  constructor(spec: Specifier, opts: PacoteOptions) {
    if (!opts || typeof opts !== "object") throw new TypeError("A fetcher needs its options");
    this.spec = readSpec(spec, opts.where);
    this.opts = { ...opts };
    this.type = this.constructor.name;
    this.#checkType();
    const { registry, name, rawSpec, saveSpec } = this.spec;
    this.registry = registryOf(registry ? this.spec : {}, opts);
    this.from = registry ? `${name}@${rawSpec}` : saveSpec!;
    this.resolved = opts.resolved || null;
    this.integrity = opts.integrity ? `${opts.integrity}` : null;
  }

  /** The kinds of specifier that it takes. */
  abstract get types(): string[];

  /** The tarball's URL, the file's path, or the repository with a commit. */
  abstract resolve(): Promise<string>;

  /** The manifest, with `_resolved`, `_from` and the other fields that pacote adds. */
  async manifest(): Promise<Manifest> {
    this.package ??= await this.attempt(() => this.readManifest());
    return this.package;
  }

  /** Every version. A source that has no such list gets one with a single version. */
  async packument(): Promise<Packument> {
    const manifest = await this.manifest();
    const { name, version } = manifest;
    const dist = { tarball: `file:${this.resolved}`, integrity: this.integrity as string };
    return {
      name,
      "dist-tags": { [`${this.opts.defaultTag || "latest"}`]: version },
      versions: { [version]: { ...manifest, dist } },
    };
  }

  /** The verified tarball. */
  async tarball(): Promise<Buffer & FetchResult> {
    const [bytes, result] = await this.#deliver((opened) => opened.tarball());
    return Object.assign(toBuffer(bytes), result);
  }

  /** Hands the verified tarball to `handler`, once, and gives what that gives. */
  async tarballStream<T>(handler: StreamHandler<T>): Promise<T> {
    const [bytes, result] = await this.#deliver((opened) => opened.tarball());
    const parts = Array.from(
      { length: Math.ceil(bytes.length / STREAM_CHUNK) },
      (_, index) => bytes.subarray(index * STREAM_CHUNK, (index + 1) * STREAM_CHUNK),
    );
    return await handler(Object.assign(new ByteStream(parts), result));
  }

  /** Writes the verified tarball to a file. */
  async tarballFile(path: string): Promise<FetchResult> {
    const [, result] = await this.#deliver((opened) => opened.tarball.file(path));
    return result;
  }

  /** Replaces what a folder holds by the package's files, once they are verified. */
  async extract(folder: string): Promise<FetchResult> {
    const [, result] = await this.#deliver((opened) => opened.extract(folder));
    return result;
  }

  /** The strongest algorithm of `integrity`. */
  pickIntegrityAlgorithm(): string {
    return parseIntegrity(this.integrity ?? "")?.algorithm ?? "sha512";
  }

  /** Whether an error says that the bytes were damaged. */
  isDataCorruptionError(error: unknown): boolean {
    return codeOf(error) === "EINTEGRITY" || codeOf(error) === "Z_DATA_ERROR";
  }

  /** Whether pacote would fetch again after an error. */
  isRetriableError(error: unknown): boolean {
    return this.isDataCorruptionError(error) || /^E(NOENT|ISDIR)$/.test(codeOf(error) ?? "");
  }

  /** Forgets what was fetched. The cache needs no cleaning: it is checked whenever it is read. */
  cleanupCached(): Promise<void> {
    this.#opened = undefined;
    return Promise.resolve();
  }

  /** The verbs of the main entry, bound to this specifier. */
  protected get opened(): Package {
    this.#opened ??= this.open();
    return this.#opened;
  }

  /** Binds those verbs afresh, with other options or to another specifier. */
  protected open(more?: Options, hooks?: AdapterHooks, text?: string): Package {
    const onAnswer = (url: URL, answer: Answer, isTarball: boolean): void => {
      this.#hasAskedForTarball ||= isTarball;
      if (!isTarball) this.onDocument?.(url, answer.bytes);
    };
    let attempts = 0;
    return open(text ?? absoluteSpec(this.spec), {
      ...verbOptions(this.spec, this.opts),
      ...more,
      ...{ _adapter: { ...createHooks(this.opts, onAnswer), ...hooks } },
      onRetry(cause) {
        attempts++;
        logRetry("GET", cause, attempts);
      },
    });
  }

  /** Sees each document that a server gives. */
  protected onDocument?(url: URL, bytes: Uint8Array): void;

  /** Works out what `manifest` gives. */
  protected async readManifest(): Promise<Manifest> {
    const manifest = await this.opened.manifest();
    this.integrity = manifest._integrity ?? this.integrity;
    const fields = { _integrity: this.integrity as string, _resolved: await this.resolve() };
    return { ...manifest, ...fields, _from: this.from };
  }

  /** Does what must come before the tarball, and gives the verbs that then have it. */
  protected ready(): Promise<Package> {
    return Promise.resolve(this.opened);
  }

  /** Runs a task, once more if it lacks a one-time password, and gives its errors pacote's shape. */
  protected async attempt<T>(task: () => Promise<T>): Promise<T> {
    try {
      return await task();
    } catch (cause) {
      const error = toPacoteError(cause, this.spec, this.opts);
      const otp = codeOf(error) === "EOTP" && await this.#askForPassword();
      if (!otp) throw error;
      this.opts.otp = otp;
      await this.cleanupCached();
      return await this.attempt(task);
    }
  }

  #checkType(): void {
    const { spec, type, types } = this;
    if (types.includes(spec.type)) return;
    throw new TypeError(`Wrong spec type (${spec.type}): ${type} takes ${types.join(", ")}`);
  }

  async #askForPassword(): Promise<unknown> {
    const { otpPrompt } = this.opts;
    try {
      return typeof otpPrompt === "function" && await otpPrompt();
    } catch {
      // The registry's refusal says more than a prompt that was cancelled.
      return undefined;
    }
  }

  async #deliver<T extends Receipt>(
    verb: (opened: Package) => Promise<T>,
  ): Promise<[T, FetchResult]> {
    const started = Date.now();
    const task = (): Promise<T> => this.attempt(async () => verb(await this.ready()));
    const receipt = await task().catch(async (error) => {
      if (!this.#hasAskedForTarball || !this.isDataCorruptionError(error)) throw error;
      log("warn", "tarball", `${this.#label} arrived damaged. Trying again.`);
      await this.cleanupCached();
      return await task();
    });
    if (!this.#hasAskedForTarball && (this.spec.registry || this.spec.type === "remote")) {
      log("http", "cache", `${this.#label} ${Date.now() - started}ms (cache hit)`);
    }
    for (const { code, message } of receipt.warnings) {
      if (code !== "SCRIPTSKIPPED") log("verbose", "lading", `${code} ${message}`);
    }
    this.integrity = receipt.integrity;
    const resolved = await this.resolve();
    return [receipt, { from: this.from, resolved, integrity: receipt.integrity }];
  }

  get #label(): string {
    return withoutCredentials(`${this.spec}`);
  }
}
