import { type Manifest, type Package, type Packument, pickManifest } from "../../../mod.ts";
import { codeOf } from "../../base/errors.ts";
import { tryJsonObject } from "../../base/json.ts";
import { parseUrl } from "../../base/url.ts";
import { parseRange, satisfies } from "../../semver/range.ts";
import { parseVersion } from "../../semver/version.ts";
import { pick } from "../network-options.ts";
import { Fetcher } from "./fetcher.ts";
import type { PacoteOptions } from "./options.ts";
import type { Specifier } from "./spec.ts";

/** A version, a range or a tag of a registry's package. */
export class RegistryFetcher extends Fetcher {
  /** Where the packument is. */
  readonly packumentUrl: string;
  /** Under `avoidStrict`, the verbs for a wider range than was asked for. */
  #widened: Package | undefined;
  readonly #documents = new Map<string, Uint8Array>();

  /** Fetches nothing yet. */
  constructor(spec: Specifier, opts: PacoteOptions) {
    super(spec, opts);
    this.packumentUrl = `${this.registry?.replace(/\/+$/, "")}/${this.spec.escapedName}`;
    this.opts.packumentCache ||= new Map();
    // A key's expiry is judged by the publish time, which only the full form has.
    if (opts.verifySignatures) this.opts.fullMetadata = true;
  }

  /** The kinds of specifier that it takes. */
  get types(): string[] {
    return ["tag", "version", "range"];
  }

  /** The tarball's URL. */
  async resolve(): Promise<string> {
    const { _resolved: listed } = await this.manifest();
    // Without a URL, the verb says what is wrong.
    this.resolved = this.opts.resolved || listed || await this.attempt(() => this.opened.resolve());
    return this.resolved;
  }

  /** The registry's document of every version. */
  override packument(): Promise<Packument> {
    return this.attempt(() => this.opened.packument());
  }

  /** Keeps what may be the attestations. */
  protected override onDocument({ href }: URL, bytes: Uint8Array): void {
    if (this.opts.verifyAttestations) this.#documents.set(href, bytes);
  }

  /** Picks the version first. */
  protected override async ready(): Promise<Package> {
    await this.manifest();
    return this.#widened ?? this.opened;
  }

  /** Picks a version, and adds pacote's fields in place of ours. */
  protected override async readManifest(): Promise<Manifest> {
    const picked = await this.#pick().catch((error) => this.#failWithAddress(error));
    const { _size, _unpackedSize, _attestationBundles, ...manifest } = picked;
    const { dist } = manifest;
    if (dist && manifest.scripts && manifest.hasInstallScript) {
      // We infer this from the scripts, and pacote only repeats it.
      const listed = (await this.opened.packument()).versions[manifest.version];
      if (listed && !listed.hasInstallScript) delete manifest.hasInstallScript;
    }
    // As in pacote, these two say what the registry lists, and are proof only where that was asked.
    if (dist?.signatures) manifest._signatures = dist.signatures;
    if (dist?.attestations) manifest._attestations = dist.attestations;
    if (dist?.attestations && this.opts.verifyAttestations) {
      manifest._attestationBundles = this.#verifiedBundles(dist.attestations.url);
    }
    // Ours has any token hidden, and npm downloads from this.
    if (typeof dist?.tarball === "string") manifest._resolved = dist.tarball;
    this.resolved ??= manifest._resolved ?? null;
    this.integrity = manifest._integrity ?? this.integrity;
    return manifest;
  }

  async #pick(): Promise<Manifest> {
    const first = await this.opened.manifest();
    if (!this.#isAvoided(first)) return first;
    const { avoid, avoidStrict } = this.opts;
    if (!avoidStrict) return { ...first, _shouldAvoid: true };
    const { name, fetchSpec: wanted } = this.spec;
    for (const range of [`^${first.version}`, "*"]) {
      this.#widened = this.open({}, {}, `${name}@${range}`);
      const manifest = await this.#widened.manifest();
      if (this.#isAvoided(manifest)) continue;
      const marks = { _outsideDependencyRange: true, _isSemVerMajor: range === "*" };
      return { ...manifest, ...marks, _from: this.from };
    }
    const versions = Object.keys((await this.packument()).versions);
    const error = new Error(`No avoidable versions for ${name}`);
    throw Object.assign(error, { code: "ETARGET", name, wanted, avoid, versions });
  }

  #isAvoided(manifest: Manifest): boolean {
    const version = parseVersion(manifest.version, true);
    const range = this.opts.avoid ? parseRange(this.opts.avoid, true) : undefined;
    return Boolean(version && range && satisfies(version, range, true));
  }

  /** Reads the very answer that was verified: from the registry's endpoint, or else as listed. */
  #verifiedBundles(listed: string): unknown {
    const url = [...this.#documents.keys()].findLast((url) =>
      url.includes("/-/npm/v1/attestations/")
    );
    const bytes = this.#documents.get(url ?? `${parseUrl(listed)}`);
    return tryJsonObject(bytes)?.attestations;
  }

  /** npm's audit names the tarball whose proof has failed. */
  async #failWithAddress(error: unknown): Promise<never> {
    if (!/^E(INTEGRITYSIGNATURE|ATTESTATIONVERIFY)$/.test(codeOf(error) ?? "")) throw error;
    const packument = await this.opened.packument();
    const settings = pick(this.opts, "defaultTag nodeVersion npmVersion avoid before");
    const { dist } = pickManifest(packument, this.spec.fetchSpec!, settings);
    throw Object.assign(error as Error, { resolved: dist?.tarball, integrity: dist?.integrity });
  }
}
